using System.Net;

namespace PSTransfer;

/// <summary>What one URL gave. Every property can be set, so that a test can build one for a mock.</summary>
public sealed class TransferResult
{
    /// <summary>As asked for, without its login.</summary>
    public Uri? Uri { get; set => field = SecretUri.Guard(value); }

    /// <summary>After redirects.</summary>
    public Uri? EffectiveUri { get; set => field = SecretUri.Guard(value); }

    /// <summary>The protocol's last reply code; 0 where it has none.</summary>
    public int StatusCode { get; set; }

    public string? StatusDescription { get; set => field = value is null ? null : PrintableText.Label(value); }

    /// <summary>A proxy's last answer to CONNECT; 0 where this transfer asked for no tunnel.</summary>
    public int ConnectStatusCode { get; set; }

    public Version? HttpVersion { get; set; }

    public HeaderDictionary Headers { get; set; } = [];

    public string? ContentType => Headers.GetValueOrDefault("Content-Type")?.LastOrDefault();

    /// <summary>The body as text: decoded by its byte order mark, else the charset that its header or its own text names, else as UTF-8.</summary>
    public string? Content
    {
        get => field ??= Bytes is null ? null : BodyText.Decode(Bytes, ContentType);
        set;
    }

    /// <summary>The body, unless it went to a file.</summary>
    public byte[]? Bytes { get; set; }

    /// <summary>The file that was written.</summary>
    public string? Path { get; set; }

    /// <summary>The body's length, after decoding.</summary>
    public long Size { get; set; }

    public long UploadSize { get; set; }

    public TransferRedirect[] Redirects { get; set; } = [];

    public int RetryCount { get; set; }

    public TransferTiming Timing { get; set; } = new();

    public EndPoint? RemoteEndPoint { get; set; }

    /// <summary>Its address as text, which JSON does not give of an end point.</summary>
    public string? RemoteAddress => (RemoteEndPoint as IPEndPoint)?.Address.ToString();

    public EndPoint? LocalEndPoint { get; set; }

    public bool IsConnectionReused { get; set; }

    public TlsInfo? Tls { get; set; }

    /// <summary>The stored pin, CA or host key that vouched for the server, if one did.</summary>
    public TransferTrustInfo? TrustEntry { get => field ?? Tls?.TrustEntry; set; }

    internal WireFacts Wire { get; } = new();

    /// <summary>Get-Error shows a failure's result as text, so that text must be fit for a terminal.</summary>
    internal bool IsOfFailure { get; set; }

    public override string ToString()
    {
        var text = Content ?? Path ?? "";
        return IsOfFailure ? PrintableText.Lines(text) : text;
    }
}
