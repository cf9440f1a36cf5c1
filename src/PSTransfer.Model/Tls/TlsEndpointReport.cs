using System.Net;

namespace PSTransfer;

/// <summary>What a handshake with one endpoint showed, and whether a transfer would have gone on.</summary>
public sealed record TlsEndpointReport
{
    public string Uri { get; init; } = "";

    public string HostName { get; init; } = "";

    public int Port { get; init; }

    /// <summary>True when no finding is an error.</summary>
    public bool IsValid { get; init; }

    /// <summary>The root cause first.</summary>
    public Finding[] Findings { get; init; } = [];

    /// <summary>Until the first certificate of the path expires, which is usually the server's own.</summary>
    public int? DaysRemaining { get; init; }

    /// <summary>The certificates as the server sent them.</summary>
    public CertificateInfo[] Chain { get; init; } = [];

    /// <summary>Null where the two sides agreed on nothing.</summary>
    public TlsInfo? Tls { get; init; }

    /// <summary>The address and port that answered: the proxy's, where there is one.</summary>
    public EndPoint? RemoteEndPoint { get; init; }

    public override string ToString() => $"{Uri}: {(IsValid ? "valid" : string.Join<Finding>(", ", Findings))}";
}
