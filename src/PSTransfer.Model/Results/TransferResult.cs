using System.Net;

namespace PSTransfer;

/// <summary>What one URL gave. Every property can be set, so that a test can build one for a mock.</summary>
public sealed class TransferResult
{
    /// <summary>As asked for, without its login.</summary>
    public Uri? Uri { get; set; }

    /// <summary>After redirects.</summary>
    public Uri? EffectiveUri { get; set; }

    /// <summary>The protocol's last reply code; 0 where it has none.</summary>
    public int StatusCode { get; set; }

    public string? StatusDescription { get; set; }

    public Version? HttpVersion { get; set; }

    /// <summary>By name, in any letter case.</summary>
    public Dictionary<string, string[]> Headers { get; set; } = new(StringComparer.OrdinalIgnoreCase);

    public string? ContentType => Headers.GetValueOrDefault("Content-Type")?.LastOrDefault();

    /// <summary>The body as text: decoded by its byte order mark, else its charset, else as UTF-8.</summary>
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

    public EndPoint? LocalEndPoint { get; set; }

    public bool IsConnectionReused { get; set; }

    public TlsInfo? Tls { get; set; }

    internal WireFacts Wire { get; } = new();

    /// <summary>The start of the body, safe to show in a terminal.</summary>
    public string Preview()
    {
        const int MostCharacters = 240, MostLines = 6;
        var start = Bytes is null ? Content ?? "" : BodyText.Decode(Bytes.AsSpan(0, Math.Min(Bytes.Length, 4 * MostCharacters + 8)), ContentType);
        var lines = start[..Math.Min(start.Length, MostCharacters)].Replace('\t', ' ').ReplaceLineEndings("\n").TrimEnd().Split('\n');
        return lines.Any(line => line.Contains('\0') || line.Count(character => character == '\uFFFD') > 8)
            ? $"({PrintableText.Line(ContentType ?? "binary data")}; see Bytes)"
            : PrintableText.Lines(string.Join('\n', lines.Take(MostLines))) + (start.Length > MostCharacters || lines.Length > MostLines ? "…" : "");
    }

    public override string ToString() => Content ?? Path ?? "";
}
