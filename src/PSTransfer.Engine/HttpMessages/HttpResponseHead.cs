using System.Globalization;
using System.Net;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.HttpMessages;

/// <param name="Raw">The head as it was sent, with its own line ends. HTTP/0.9 has none.</param>
internal sealed record HttpResponseHead(Version Version, int Status, string Reason, HeaderList Headers, string Raw)
{
    public bool IsInterim => Status is >= 100 and < 200 and not 101;

    /// <summary>Whether the stream ended before the blank line.</summary>
    public bool IsCut => Raw is not ("" or [.., '\n', '\n'] or [.., '\n', '\r', '\n']);

    /// <summary>HTTP/2 has no reason phrases, so the standard one stands in.</summary>
    public string Description
    {
        get
        {
            using var standard = Reason.Length > 0 ? null : new HttpResponseMessage((HttpStatusCode)Status);
            return standard?.ReasonPhrase ?? PrintableText.Line(WireText.ToText(Reason));
        }
    }

    public string StatusText => $"{Status} {Description}".TrimEnd();

    public bool KeepsConnection
    {
        get
        {
            string[] wishes = [.. Headers.Items("Connection"), .. Headers.Items("Proxy-Connection")];
            return !wishes.Contains("close") && (Version >= HttpVersion.Version11 || wishes.Contains("keep-alive"));
        }
    }

    /// <summary>A length too large to count is taken as the largest, so that a size limit refuses it.</summary>
    public long? ContentLength => Headers.Items("Content-Length") switch
    {
        [] when Headers["Content-Length"] is null => null,
        [var first, ..] and var all when ParseLength(first) is { } length && Array.TrueForAll(all, each => ParseLength(each) == length) => length,
        _ => throw new TransferException(TransferErrorCode.UnexpectedReply, "The server sent a Content-Length that is not one whole number."),
    };

    /// <summary>From <c>bytes first-last/total</c>, in which either side may be a star.</summary>
    public (long? First, long? Total) ContentRange => Headers["Content-Range"]?.Split('/') is [var range, .. var total]
        ? (ParseLength(range.ToLowerInvariant().Replace("bytes", "").Trim(' ', ':', '=')), ParseLength(total.FirstOrDefault("").Trim()))
        : default;

    public DateTimeOffset? LastModified => Headers["Last-Modified"] is { } date ? LenientDate.Parse(date) : null;

    public void Trace(TransferLog log)
    {
        if (log.IsTracing && Raw.Length > 0)
        {
            Headers.Trace(Raw.Split('\n', 2)[0].TrimEnd('\r'), log.Received);
        }
    }

    // As in curl, what follows the digits is passed over.
    private static long? ParseLength(string text)
    {
        var end = text.AsSpan().IndexOfAnyExceptInRange('0', '9');
        var digits = end < 0 ? text : text[..end];
        return digits.Length == 0 ? null
            : long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var length) ? length
            : long.MaxValue;
    }
}
