using System.Globalization;
using System.Net;
using System.Text;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.HttpMessages;

/// <summary>Reads an HTTP/1 response head (RFC 9112) as leniently as curl: bare line feeds and folded lines are taken.</summary>
internal static class ResponseHeadReader
{
    public const int MaximumHeadLength = 300 * 1024;
    public const int MostInterimAnswers = 100;

    public static TransferException CutShort(string peer = "The server") =>
        new(TransferErrorCode.PartialFile, $"{peer} closed the connection in the middle of its headers.");

    /// <summary>Null if the stream ends before its first byte.</summary>
    public static async ValueTask<HttpResponseHead?> ReadAsync(LineStream stream, bool allowHttp09, CancellationToken cancel)
    {
        while (stream.Buffered.Length < "HTTP/".Length && StartsLikeHttp(stream.Buffered) && await stream.FillAsync(cancel))
        {
        }

        if (stream.Buffered.IsEmpty)
        {
            return null;
        }

        if (!StartsLikeHttp(stream.Buffered))
        {
            return allowHttp09 ? new(new Version(0, 9), 200, "", [], "") : throw NotHttp(stream.Buffered);
        }

        var statusLine = await stream.ReadLineAsync(cancel);
        var (version, status, reason) = ParseStatus(statusLine.TrimEnd('\r', '\n'));
        var raw = new StringBuilder(statusLine, 512);
        var headers = await ReadFieldsAsync(stream, raw, cancel);
        return new(version, status, reason, headers, raw.ToString());
    }

    /// <summary>Reads headers or trailers through their empty line, and appends them as sent to <paramref name="raw"/>.</summary>
    public static async ValueTask<HeaderList> ReadFieldsAsync(LineStream stream, StringBuilder raw, CancellationToken cancel)
    {
        var headers = new HeaderList();
        List<string>? folds = null;
        while (true)
        {
            var line = await stream.ReadLineAsync(cancel);
            if (raw.Append(line).Length > MaximumHeadLength)
            {
                throw new TransferException(TransferErrorCode.ReceiveError, $"The server sent more than {MaximumHeadLength / 1024} KiB of headers.");
            }

            // Joined once, since joining at each line would take quadratic time.
            var isFold = line is [' ' or '\t', ..] && headers.Count > 0;
            if (!isFold && folds is not null)
            {
                headers[^1] = (headers[^1].Name, string.Join(' ', folds.Where(fold => fold != "")));
                folds = null;
            }

            if (line is "" or "\n" or "\r\n" or "\r")
            {
                return headers;
            }

            if (line.Contains('\0'))
            {
                throw new TransferException(TransferErrorCode.UnexpectedReply, "The server sent a header that contains a NUL.");
            }

            if (isFold)
            {
                (folds ??= [headers[^1].Value]).Add(Trim(line));
            }
            else if (line.IndexOf(':') is > 0 and var colon)
            {
                headers.Add((Trim(line.AsSpan(0, colon)), Trim(line.AsSpan(colon + 1))));
            }
            else if (line.EndsWith('\n'))
            {
                throw new TransferException(
                    TransferErrorCode.UnexpectedReply, $"The server sent a header line without a colon: {Excerpt(Trim(line))}");
            }
        }
    }

    private static (Version Version, int Status, string Reason) ParseStatus(string line)
    {
        var words = line.Split(' ', 3, StringSplitOptions.RemoveEmptyEntries);
        var version = words[0].ToUpperInvariant() switch
        {
            "HTTP/1.0" => HttpVersion.Version10,
            "HTTP/1.1" => HttpVersion.Version11,
            "HTTP/2" => HttpVersion.Version20,
            _ => null,
        };
        return version is not null && words is [_, { Length: 3 } code, ..]
            && int.TryParse(code, NumberStyles.None, CultureInfo.InvariantCulture, out var status) && status >= 100
                ? (version, status, words is [_, _, var reason] ? Trim(reason) : "")
                : throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The server sent an unsupported status line: {Excerpt(line)}");
    }

    private static bool StartsLikeHttp(ReadOnlySpan<byte> start)
    {
        var length = Math.Min(start.Length, "HTTP/".Length);
        return Ascii.EqualsIgnoreCase(start[..length], "HTTP/"u8[..length]);
    }

    private static TransferException NotHttp(ReadOnlySpan<byte> start) => new(
        TransferErrorCode.UnsupportedProtocol,
        start is [0x15 or 0x16, 3, ..]
            ? "The server answered in TLS, not HTTP. Use https:// for this port."
            : $"The server's answer is not HTTP/1, and HTTP/0.9 was not allowed. It began: {Excerpt(Encoding.Latin1.GetString(start))}");

    private static string Excerpt(string text) => PrintableText.Line(text.Length > 60 ? text[..60] + "..." : text);

    // Not Trim(): in wire text 0x85 and 0xA0 are parts of UTF-8 characters, not spaces.
    private static string Trim(ReadOnlySpan<char> text) => text.Trim(" \t\r\n").ToString();
}
