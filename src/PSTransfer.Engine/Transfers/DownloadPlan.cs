using System.Globalization;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers;

internal static class DownloadPlan
{
    /// <summary>For a protocol that learns a file's size and time first: what to fetch, and from which byte, given any range or resume.</summary>
    public static (RemoteFile File, long Start) PlanDownload(this Transfer transfer, long? size, DateTimeOffset? modified)
    {
        var whole =
            new RemoteFile(size) { Modified = modified, Validator = size is null ? null : modified?.ToString("r", CultureInfo.InvariantCulture) };
        if (transfer.Sink.ResumePoint is { } point)
        {
            // Without a size and a time, nothing shows that the file is still the same.
            var isBlind = whole.Validator is null && transfer.Request is { MustResume: false, Output.Checksum: null };
            if (!isBlind && point.IsOf(whole.Validator, size))
            {
                var end = point.End < size ? point.End : size;
                return (whole with { Offset = point.Offset, Length = end - point.Offset, TotalLength = size }, point.Offset);
            }

            return transfer.Request.MustResume && point.Validator is null
                ? throw new TransferException(
                    TransferErrorCode.BadResume, $"{transfer.Url} has {size} bytes, so it cannot be continued from {point.Offset}.")
                : (whole, 0);
        }

        if (transfer.Request.Range is not { } text)
        {
            return (whole, 0);
        }

        var range = size is { } known
            ? ByteRange.Parse(text, known)
            : throw new TransferException(TransferErrorCode.BadResume, $"The size of {transfer.Url} is unknown, so it has no ranges.");
        return (whole with { Length = range.Length }, range.Start);
    }

    /// <summary>
    /// For a body of unknown length whose TLS connection just ended (RFC 8446, section 6.1). Many servers close like this,
    /// so it is an error only where it could put a part in a file's place.
    /// </summary>
    public static void DoubtTheEnd(this Transfer transfer)
    {
        if (transfer.Request is { Http.AllowUncleanClose: false, Output.Checksum: null })
        {
            var doubt = $"{transfer.Url} has no length, and its TLS connection ended without notice, so it may have been cut.";
            transfer.Log.Warn(transfer.Sink is MemorySink
                ? doubt
                : throw new TransferException(
                    TransferErrorCode.PartialFile,
                    $"{doubt} -Checksum settles that; -HttpOption @{{ AllowUncleanClose = $true }} takes it as it is."));
        }
    }
}
