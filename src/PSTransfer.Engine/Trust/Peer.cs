namespace PSTransfer.Engine.Trust;

/// <summary>Gets a certificate or a CRL, or posts an OCSP request. It throws <see cref="TransferException"/>.</summary>
internal delegate Task<byte[]> Fetch(Uri url, byte[]? ocspRequest, CancellationToken cancel);

/// <summary>What is to be judged.</summary>
/// <param name="Chain">The certificates as they were sent, the leaf first.</param>
internal sealed record Peer(IReadOnlyList<CertificateInfo> Chain)
{
    /// <summary>The name or address that the leaf must cover. Without one, names are not checked.</summary>
    public string? HostName { get; init; }

    /// <summary>The OCSP response that came with the handshake.</summary>
    public byte[]? Staple { get; init; }

    public CertificatePurpose Purpose { get; init; }

    /// <summary>Unset, it is now.</summary>
    public DateTimeOffset? Time { get; init; }

    /// <summary>More certificates to build a path from. They are not trusted, and need not be used.</summary>
    public IReadOnlyList<CertificateInfo> Intermediates { get; init; } = [];

    /// <summary>Unset, the chain came from a file, and remedies are written for Test-CertificateChain.</summary>
    public RemedyTarget? Target { get; init; }
}

/// <summary>The request that the commands in a remedy repeat.</summary>
/// <param name="Url">What the user asked for, also when the peer is the proxy.</param>
internal sealed record RemedyTarget(string Url, RouteOptions Route, bool IsProxy = false);
