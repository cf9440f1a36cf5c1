using System.Globalization;

namespace PSTransfer.Engine.Transfers;

/// <summary>The part of a file to fetch, for protocols that leave that to the client.</summary>
internal sealed record ByteRange(long Start, long Length)
{
    /// <summary>The first byte after it.</summary>
    public long End => Start + Length;

    /// <summary>Reads <c>first-last</c>, <c>first-</c> or <c>-count</c> against a file's size.</summary>
    public static ByteRange Parse(string text, long size)
    {
        var range = Array.ConvertAll(text.Split('-', StringSplitOptions.TrimEntries), Number) switch
        {
            [>= 0 and var first] => new ByteRange(first, size - first),
            [>= 0 and var first, null] => new(first, size - first),
            [null, >= 0 and var count] => new(Math.Max(0, size - count), Math.Min(size, count)),
            [>= 0 and var first, { } last] when first <= last => new(first, Math.Min(last, size - 1) - first + 1),
            _ => throw new TransferException(TransferErrorCode.RangeError, $"'{text}' is not one byte range, such as 0-499, 500- or -500."),
        };
        return range.Start <= size
            ? range
            : throw new TransferException(TransferErrorCode.BadResume, $"The file has {size} bytes, so nothing starts at {range.Start}.");
    }

    private static long? Number(string text) =>
        text.Length == 0 ? null : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : -1;
}
