using System.Globalization;

namespace PSTransfer.Engine.Transfers;

internal static class DownloadPlan
{
    /// <summary>For a protocol that learns a file's size and time first: what to fetch, and from which byte, given any range or resume.</summary>
    public static (RemoteFile File, long Start) PlanDownload(this Transfer transfer, long? size, DateTimeOffset? modified)
    {
        var whole = new RemoteFile(size) { Modified = modified, Validator = size is null ? null : modified?.ToString("r", CultureInfo.InvariantCulture) };
        if (transfer.Sink.ResumePoint is { } point)
        {
            // Without a size and a time, nothing shows that the file is still the same.
            var isBlind = whole.Validator is null && !transfer.Request.MustResume;
            if (!isBlind && point.IsOf(whole.Validator, size, modified))
            {
                var end = point.End < size ? point.End : size;
                return (whole with { Offset = point.Offset, Length = end - point.Offset, TotalLength = size }, point.Offset);
            }

            return transfer.Request.MustResume && point.Validator is null
                ? throw new TransferException(TransferErrorCode.BadResume, $"{transfer.Url} has {size} bytes, so it cannot be continued from {point.Offset}.")
                : (whole, 0);
        }

        if (transfer.Request.Range is not { } text)
        {
            return (whole, 0);
        }

        var range = ByteRange.Parse(text, size ?? throw new TransferException(TransferErrorCode.BadResume, $"The size of {transfer.Url} is unknown, so it has no ranges."));
        return (whole with { Length = range.Length }, range.Start);
    }
}
