using System.Net;

namespace PSTransfer;

/// <summary>What a handshake with one endpoint showed, and whether a transfer would have gone on.</summary>
public sealed record TlsEndpointReport
{
    public string Uri { get; init; } = "";

    public string HostName { get; init; } = "";

    public int Port { get; init; }

    /// <summary>Which of the host's addresses this is about, where each was tested by itself.</summary>
    public string? IPAddress { get; init; }

    /// <summary>True when no finding is an error.</summary>
    public bool IsValid { get; init; }

    /// <summary>The root cause first.</summary>
    public Finding[] Findings { get; init; } = [];

    /// <summary>Until the first certificate of the path expires, which is usually the server's own.</summary>
    public int? DaysRemaining { get; init; }

    /// <summary>When that certificate expires.</summary>
    public DateTime? NotAfter { get; init; }

    /// <summary>The certificates as the server sent them.</summary>
    public CertificateInfo[] Chain { get; init; } = [];

    /// <summary>Null where the two sides agreed on nothing.</summary>
    public TlsInfo? Tls { get; init; }

    /// <summary>Null unless a scan was asked for, and there was a TLS server to scan.</summary>
    public TlsScan? Scan { get; init; }

    /// <summary>The address and port that answered: the proxy's, where there is one.</summary>
    public EndPoint? RemoteEndPoint { get; init; }

    /// <summary>Its address as text, which JSON does not give of an end point.</summary>
    public string? RemoteAddress => (RemoteEndPoint as IPEndPoint)?.Address.ToString();

    public DateTime? CheckedAt { get; init; }

    /// <summary>The name that was asked for and verified, where that is not the host's.</summary>
    public string? ServerName { get; init; }

    /// <summary>What differs from the baseline, where one was given.</summary>
    public TlsChange[] Changes { get; init; } = [];

    /// <summary>The row, object or text that named the endpoint. Views and serializers get a plain copy without its secrets.</summary>
    [Unlisted]
    internal object? InputObject { get; init; }

    /// <summary>As short as it can be written and still be given to Test-TlsEndpoint.</summary>
    internal string ShortName => (Uri.Length > 0 ? Uri.TrimEnd('/') : $"{HostName}:{Port}") is var name && name.StartsWith("https://", StringComparison.Ordinal)
        ? name["https://".Length..]
        : name;

    public override string ToString() =>
        $"{Uri}{(IPAddress is null ? "" : " at ")}{IPAddress}: {(IsValid ? "valid" : string.Join<Finding>(", ", Findings))}";
}
