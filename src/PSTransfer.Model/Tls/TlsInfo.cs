namespace PSTransfer;

/// <summary>What a TLS handshake agreed on, and what the verifier made of the peer.</summary>
public sealed record TlsInfo
{
    public TlsVersion Version { get; init; }

    /// <summary>The IANA name.</summary>
    public string CipherSuite { get; init; } = "";

    public string? Alpn { get; init; }

    /// <summary>A trusted CA vouches for the peer, with nothing waived, skipped or excused by a pin.</summary>
    public bool IsVerified { get; init; }

    /// <summary>The peer was accepted, and has the key of a given or stored pin.</summary>
    public bool IsPinned { get; init; }

    /// <summary>The stored pin or CA that vouched for the peer, if one did.</summary>
    public TransferTrustInfo? TrustEntry { get; init; }

    /// <summary>The certificates as the peer sent them.</summary>
    public CertificateInfo[] Chain { get; init; } = [];

    public Finding[] Findings { get; init; } = [];

    /// <summary>Whether the server asked for a client certificate. Where it insists, there is a finding too.</summary>
    public bool IsClientCertificateRequested { get; init; }

    /// <summary>The CAs that the server named in that request, where they could be read.</summary>
    public string[] ClientCertificateIssuers { get; init; } = [];

    public override string ToString() => $"{Version} {CipherSuite}";
}
