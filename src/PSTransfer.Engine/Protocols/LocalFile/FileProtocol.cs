using System.Globalization;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.LocalFile;

internal sealed class FileProtocol(Transfer transfer) : IProtocol
{
    private readonly TransferRequest _request = transfer.Request;

    public async Task RunAsync()
    {
        var path = LocalPath();
        if (transfer.Upload is { } upload && _request.Body!.IsUpload)
        {
            await StoreAsync(upload, path);
            return;
        }

        using var file = Open(path);
        var size = file.CanSeek && file.Length > 0 ? file.Length : (long?)null;
        var modified = new DateTimeOffset(File.GetLastWriteTimeUtc(file.SafeFileHandle));
        modified = modified.AddTicks(-modified.Ticks % TimeSpan.TicksPerSecond);
        transfer.NoteAnswer();
        if (!transfer.IsWanted(modified))
        {
            return;
        }

        await DescribeAsync(size ?? 0, modified);
        if (!_request.HeadOnly)
        {
            var (remote, start) = transfer.PlanDownload(size, modified);
            if (start > 0)
            {
                file.Position = start;
            }

            await transfer.DownloadAsync(remote.Length is { } length ? new BoundedStream(file, length) : file, remote);
        }
    }

    private static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error, TransferErrorCode.CouldNotReadFile);
        }
    }

    private string LocalPath()
    {
        var path = Uri.UnescapeDataString(transfer.Url.Path);
        return path.Contains('\0') ? throw new TransferException(TransferErrorCode.MalformedUrl, "A file URL cannot contain a NUL.")
            : !OperatingSystem.IsWindows() ? path
            : Path.GetFullPath(transfer.Url.Host.Length > 0 ? $"//{transfer.Url.Host}{path}" : path is [_, _, ':', ..] ? path[1..] : path);
    }

    private ValueTask DescribeAsync(long size, DateTimeOffset modified)
    {
        var date = modified.ToString("r", CultureInfo.InvariantCulture);
        transfer.Result.Headers["Content-Length"] = [size.ToString(CultureInfo.InvariantCulture)];
        transfer.Result.Headers["Last-Modified"] = [date];
        return transfer.WriteHeadAsync($"Content-Length: {size}\r\nAccept-ranges: bytes\r\nLast-Modified: {date}\r\n\r\n");
    }

    private async Task StoreAsync(Upload upload, string path)
    {
        var continues = _request.Resume || _request.ResumeFrom > 0;
        var offset = _request.ResumeFrom ?? (continues && File.Exists(path) ? new FileInfo(path).Length : 0);
        using var target = Sink.For(new TransferRequest { Output = new() { Path = path }, ResumeFrom = offset }, transfer.Url);
        target.Open(new(upload.Length) { Offset = offset });
        await transfer.UploadAsync(upload.Skip(offset), chunk => target.WriteAsync(chunk, transfer.Cancel), transfer.Cancel);
        target.Commit(new());
    }
}
