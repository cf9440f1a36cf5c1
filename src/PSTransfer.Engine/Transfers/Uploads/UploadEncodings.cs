using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace PSTransfer.Engine.Transfers.Uploads;

/// <summary>Rewrites an upload as it streams.</summary>
internal static class UploadEncodings
{
    private const int LineLength = 76;

    /// <summary>Takes each byte in turn, then -1 for the end.</summary>
    public delegate void Filter(int next, ArrayBufferWriter<byte> output);

    public static Upload WithCrLf(Upload upload) => Apply(upload, () => (next, output) =>
    {
        if (next >= 0)
        {
            output.Write(next == '\n' ? "\r\n"u8 : [(byte)next]);
        }
    });

    /// <summary>A MIME Content-Transfer-Encoding (RFC 2045).</summary>
    public static Upload WithTransferEncoding(Upload upload, string name) => name.ToLowerInvariant() switch
    {
        "binary" or "8bit" => upload,
        "7bit" => Apply(upload, () => SevenBit),
        "base64" => Apply(upload, Base64),
        "quoted-printable" => Apply(upload, QuotedPrintable),
        _ => throw new TransferException(
            TransferErrorCode.BadArgument, $"The encoder '{name}' is not binary, 8bit, 7bit, base64 or quoted-printable."),
    };

    // Content that can be read twice is read once just for its length, as many servers refuse a chunked request.
    public static Upload Apply(Upload upload, Func<Filter> create) => upload with
    {
        Bytes = null,
        Path = null,
        Length = upload.Length is null ? null : Run(upload, create(), CancellationToken.None).ToBlockingEnumerable().Sum(chunk => (long)chunk.Length),
        Read = cancel => Run(upload, create(), cancel),
    };

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> Run(Upload upload, Filter filter, [EnumeratorCancellation] CancellationToken cancel)
    {
        var output = new ArrayBufferWriter<byte>();
        await foreach (var chunk in upload.Read(cancel))
        {
            foreach (var next in chunk.Span)
            {
                filter(next, output);
            }

            yield return output.WrittenMemory;
            output.ResetWrittenCount();
        }

        filter(-1, output);
        yield return output.WrittenMemory;
    }

    private static void SevenBit(int next, ArrayBufferWriter<byte> output)
    {
        if (next > 0x7F)
        {
            throw new TransferException(TransferErrorCode.ReadError, "A part marked 7bit has a byte above 127.");
        }

        output.Write(next < 0 ? [] : [(byte)next]);
    }

    private static Filter Base64()
    {
        var line = new byte[LineLength / 4 * 3];
        var count = 0;
        return (next, output) =>
        {
            if (next < 0 || count == line.Length)
            {
                Encoding.ASCII.GetBytes(Convert.ToBase64String(line, 0, count) + (next < 0 ? "" : "\r\n"), output);
                count = 0;
            }

            line[count++] = (byte)next;
        };
    }

    // Only CRLF ends a line. Each byte is decided two bytes late, when it is known whether a line end follows.
    private static Filter QuotedPrintable()
    {
        var ahead = new List<int>();
        var column = 0;
        return (next, output) =>
        {
            for (ahead.Add(next); ahead.Count >= (next < 0 ? 2 : 3);)
            {
                var isLineEnd = ahead is ['\r', '\n', ..];
                var isLast = ahead is [_, < 0, ..] or [_, '\r', '\n'];
                var text = isLineEnd ? "\r\n"
                    : ahead[0] is > ' ' and <= '~' and not '=' || (ahead[0] is ' ' or '\t' && !isLast) ? ((char)ahead[0]).ToString()
                    : "=" + ahead[0].ToString("X2", CultureInfo.InvariantCulture);
                var mustBreak = !isLineEnd && column + text.Length > (isLast ? LineLength : LineLength - 1);
                Encoding.ASCII.GetBytes(mustBreak ? "=\r\n" + text : text, output);
                column = isLineEnd ? 0 : (mustBreak ? 0 : column) + text.Length;
                ahead.RemoveRange(0, isLineEnd ? 2 : 1);
            }
        };
    }
}
