using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Describes, fetches or stores one file of the present folder.</summary>
internal sealed partial class FtpFile(Transfer transfer, FtpControl control, string name, bool isText)
{
    private const int UnavailableCode = 550;

    private readonly TransferRequest _request = transfer.Request;

    // Text changes its length on the way, so its size says nothing.
    private bool TrustsSize => !isText && !_request.Http.IgnoreContentLength;

    // A file's time also tells whether a broken download can be continued.
    private bool DownloadNeedsTime => transfer.Sink is not StreamSink && _request is { Resume: true, MustResume: false }
        or { Retry: { Count: > 0, OnBrokenConnection: true } }
        or { Segments: > 1 }
        or { Output.RemoteTime: true }
        or { Conventions.ConfirmsOutcome: true };

    public async Task RunAsync(Upload? upload)
    {
        var hasCondition = (_request.IfModifiedSince ?? _request.IfUnmodifiedSince) is not null;
        if (upload is null && !hasCondition && TrustsSize && transfer.ListedForWholeFile()?.Entry is { Size: not null } entry)
        {
            await FetchListedAsync(entry);
            return;
        }

        var modified = hasCondition || (upload is null && (_request.HeadOnly || DownloadNeedsTime)) ? await control.ModifiedAsync(name) : null;
        if (transfer.IsWanted(modified))
        {
            await (upload is not null ? StoreAsync(upload) : _request.HeadOnly ? DescribeAsync(modified) : FetchAsync(modified));
        }
    }

    private async Task SetModeAsync()
    {
        await control.SetTypeAsync(isText ? 'A' : 'I');
        await control.QuoteAsync('+');
    }

    private async Task DescribeAsync(DateTimeOffset? modified)
    {
        await SetModeAsync();
        var size = await control.SizeAsync(name);
        if (transfer.Result.StatusCode == UnavailableCode && modified is null)
        {
            throw new TransferException(
                RemoteFileNotFound, $"There is no file {transfer.Url}: {UnavailableCode} {transfer.Result.StatusDescription}");
        }

        var head = new StringBuilder(modified is null ? "" : $"Last-Modified: {modified:r}\r\n");
        head.Append(size is null ? "" : $"Content-Length: {size}\r\n");
        head.Append((await control.AskAsync("REST 0")).Code == 350 ? "Accept-ranges: bytes\r\n" : "");
        transfer.Describe(size, modified);
        transfer.NoteAnswer();
        await transfer.WriteHeadAsync(head.ToString());
    }

    private async Task FetchAsync(DateTimeOffset? modified)
    {
        using var data = new FtpData(transfer, control);
        await data.PrepareAsync($"RETR {name}", SetModeAsync);
        var size = TrustsSize ? await control.SizeAsync(name) : null;
        transfer.Describe(size, modified);

        // Without a size, a range can still be counted from the start, though the file may end before it does.
        var blindRange = size is null && _request is { Range: [not '-', ..] range, ResumeFrom: null } ? ByteRange.Parse(range, long.MaxValue) : null;
        var (file, start) = blindRange is null ? transfer.PlanDownload(size, modified) : (new(null) { Modified = modified }, blindRange.Start);
        if (file.Length == 0 && start > 0)
        {
            await transfer.DownloadAsync(Stream.Null, file);
            return;
        }

        transfer.RequireWithinSizeLimit(file.Length ?? 0);
        if (start > 0 && await control.AskAsync($"REST {start}") is { Code: not 350 } refusal)
        {
            (file, start) = file.Offset > 0 && !_request.MustResume
                ? (file with { Offset = 0, Length = size }, 0)
                : throw FtpControl.Failure(FtpCouldNotUseRest, $"The server cannot start {transfer.Url} at byte {start}", refusal);
        }

        if (await data.StartAsync($"RETR {name}", expectsStart: size is not null) is var reply && !FtpData.IsStart(reply))
        {
            // A refused RETR may leave the offset in place for the next one.
            control.IsInStep &= start == 0;
            throw Refusal(reply, mayBeFolder: size is null && _request.Conventions.ConfirmsOutcome);
        }

        if (TrustsSize && (size, start, blindRange) is (null, 0, null))
        {
            file = file with { Length = SizeIn(reply) };
        }

        Task ReadAsync(Stream wire) => transfer.DownloadAsync(isText ? FtpText.FromWire(wire) : wire, file);
        var isPart = start + file.Length < size || (_request.Range is { } asked && asked.Split('-') is [_, var last] && last.Trim() != "");
        await (isPart && (blindRange?.Length ?? file.Length) is { } length
            ? data.ReceivePartAsync(ReadAsync, length, mayEndEarly: blindRange is not null)
            : data.ReceiveAsync(ReadAsync, hasLength: file.Length is not null));
        RequireReceived(file.Offset + file.Length);
    }

    /// <summary>The file may have changed since it was listed, but most servers state its present size as they start.</summary>
    private async Task FetchListedAsync(RemoteEntry entry)
    {
        using var data = new FtpData(transfer, control);
        DateTimeOffset? modified = entry.HasRoughTime ? null : entry.LastWriteTime?.ToUniversalTime();
        long? size = null;
        await data.PrepareAsync($"RETR {name}", async () =>
        {
            await SetModeAsync();
            modified ??= DownloadNeedsTime ? await control.ModifiedAsync(name) : null;
            size = control.Session.OmitsSizes ? await control.SizeAsync(name) : null;
        });
        var reply = await data.StartAsync($"RETR {name}", expectsStart: true);
        if (!FtpData.IsStart(reply))
        {
            throw Refusal(reply, mayBeFolder: false);
        }

        size ??= SizeIn(reply);
        control.Session.OmitsSizes |= size is null && entry.Size > 0;
        transfer.Describe(size ?? entry.Size, modified);
        var (file, _) = transfer.PlanDownload(size, modified);
        await data.ReceiveAsync(wire => transfer.DownloadAsync(wire, file), hasLength: true);
        if (size is null && transfer.Result.Size != entry.Size)
        {
            size = await SizeAfterwardsAsync() ?? entry.Size;
            transfer.Describe(size, modified);
        }

        RequireReceived(size);
    }

    private TransferException Refusal(Reply reply, bool mayBeFolder)
    {
        var code = reply.Code == UnavailableCode ? RemoteFileNotFound : FtpCouldNotRetrieve;
        var advice = code == RemoteFileNotFound && mayBeFolder ? "  If it is a folder, end the URL in a slash to list it, or add -Recurse." : null;
        return new(code, [$"Cannot fetch {transfer.Url}: {reply}", advice]);
    }

    private void RequireReceived(long? expected)
    {
        if (transfer.Result.Size < expected)
        {
            throw new TransferException(
                TransferErrorCode.PartialFile, $"The download of {transfer.Url} ended after {transfer.Result.Size} of {expected} bytes.");
        }
    }

    private async Task StoreAsync(Upload upload, bool afresh = false)
    {
        using var data = new FtpData(transfer, control);
        if (data.IsUntried && !_request.RemoteFile.Append && !afresh && transfer.Listed() is not { Entry: null })
        {
            await RehearseAsync();
        }

        await data.PrepareAsync($"STOR {name}", afresh ? null : SetModeAsync);
        var offset = afresh ? 0 : await transfer.UploadOffsetAsync(upload, () => control.SizeAsync(name));
        if (offset > 0 && offset == upload.Length)
        {
            return;
        }

        var checksSize = TrustsSize && _request.Conventions.ConfirmsOutcome;
        var kept = checksSize && _request.RemoteFile.Append ? await control.SizeAsync(name) ?? 0 : offset;
        var command = $"{(offset > 0 || _request.RemoteFile.Append ? "APPE" : "STOR")} {name}";
        if (await data.StartAsync(command, expectsStart: offset == 0) is var reply && !FtpData.IsStart(reply))
        {
            // ProFTPD appends to nothing unless it is told to. What is there has been found to be the upload's start, so it can go.
            if (offset > 0 && transfer.StoredLength is not null && !_request.RemoteFile.Append && reply.Code is 451 or (>= 500 and <= 550))
            {
                transfer.Log.Warn($"The server will not continue {transfer.Url}, so it is sent afresh: {reply}");
                await StoreAsync(upload, afresh: true);
                return;
            }

            throw FtpControl.Failure(UploadFailed, $"Cannot store {transfer.Url}", reply);
        }

        await data.SendAsync(isText ? FtpText.ToWire(upload.Skip(offset)) : upload.Skip(offset));
        if (checksSize)
        {
            await RequireStoredAsync(kept + transfer.Result.UploadSize);
        }
    }

    // STOR empties the file before its data connection is made or secured, so that is tried first where there is something to lose.
    private async Task RehearseAsync()
    {
        if (await control.ModifiedAsync(name) is not null || !control.FoundNoFile)
        {
            using var data = new FtpData(transfer, control);
            await data.RehearseAsync(name.StartsWith('-') ? $"NLST ./{name}" : $"NLST {name}");
        }
    }

    // The end of the data connection is the end of the file, so a server confirms an upload that was cut on the way.
    private async Task RequireStoredAsync(long expected)
    {
        var stored = await SizeAfterwardsAsync();
        if (stored < expected)
        {
            throw new TransferException(TransferErrorCode.PartialFile, $"The server has only {stored} of the {expected} bytes of {transfer.Url}.");
        }
    }

    // The result keeps the reply that ended the transfer.
    private async Task<long?> SizeAfterwardsAsync()
    {
        var confirmation = (transfer.Result.StatusCode, transfer.Result.StatusDescription);
        var size = await control.SizeAsync(name);
        (transfer.Result.StatusCode, transfer.Result.StatusDescription) = confirmation;
        return size;
    }

    private static long? SizeIn(Reply start) =>
        StatedSize().Match(start.Lines[^1]) is { Success: true } stated ? long.Parse(stated.Groups[1].ValueSpan, CultureInfo.InvariantCulture) : null;

    [GeneratedRegex(@"\(([0-9]{1,18}) bytes\)\.?$")]
    private static partial Regex StatedSize();
}
