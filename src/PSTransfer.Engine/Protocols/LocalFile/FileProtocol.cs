using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.LocalFile;

internal sealed class FileProtocol(Transfer transfer) : IProtocol
{
    private readonly TransferRequest _request = transfer.Request;

    public Task RunAsync()
    {
        var path = transfer.Url.ToLocalPath();
        if (_request.Operation is { } operation)
        {
            Operate(operation, path);
            return Task.CompletedTask;
        }

        Applicability.Require(_request, transfer.Scheme, Directory.Exists(path));
        var upload = transfer.UploadToStore();
        if (_request.RemoteFile.CreateFolders && (upload is not null || Path.EndsInDirectorySeparator(path)))
        {
            FileErrors.Writing(path, () => Directory.CreateDirectory(Path.GetDirectoryName(path) ?? path));
        }

        return upload is not null ? StoreAsync(upload, path) : Directory.Exists(path) ? ListAsync(path) : FetchAsync(path);
    }

    private static T Reading<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error, TransferErrorCode.CouldNotReadFile);
        }
    }

    /// <summary>Makes an empty file with the permissions that were asked for, which its content then inherits.</summary>
    private static bool Reserve(string path, int? mode)
    {
        if (mode is null || OperatingSystem.IsWindows() || Path.Exists(path))
        {
            return false;
        }

        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = (UnixFileMode)mode };
        File.Open(path, options).Dispose();
        return true;
    }

    private void Operate(FileOperation operation, string path)
    {
        var newPath = operation is FileOperation.Rename rename ? (transfer.Url with { Path = rename.UrlPath }).ToLocalPath() : null;
        var entry = LocalFiles.Run(operation, path, newPath);
        if (operation is FileOperation.Describe)
        {
            transfer.EmitDescription(entry);
        }
    }

    private async Task ListAsync(string path)
    {
        var entries = LocalFiles.List(path, TransferErrorCode.CouldNotReadFile);
        transfer.NoteAnswer();
        if (_request.HeadOnly)
        {
            return;
        }

        if (transfer.WantsItems)
        {
            transfer.BeginItems();
            entries.ForEach(entry => transfer.EmitEntry(entry));
        }
        else
        {
            await transfer.DownloadLinesAsync(entries.Select(entry => WireText.FromText(entry.Name)));
        }
    }

    private async Task FetchAsync(string path)
    {
        using var file =
            Reading(path, () => new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0));
        var size = file.CanSeek && file.Length > 0 ? file.Length : (long?)null;
        var modified = new DateTimeOffset(File.GetLastWriteTimeUtc(file.SafeFileHandle));
        modified = modified.AddTicks(-modified.Ticks % TimeSpan.TicksPerSecond);
        transfer.NoteAnswer();
        if (!transfer.IsWanted(modified))
        {
            return;
        }

        transfer.Describe(size ?? 0, modified);
        await transfer.WriteHeadAsync($"Content-Length: {size ?? 0}\r\nAccept-ranges: bytes\r\nLast-Modified: {modified:r}\r\n\r\n");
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

    private async Task StoreAsync(Upload upload, string path)
    {
        var size = File.Exists(path) ? new FileInfo(path).Length : 0;
        var skipped = await transfer.UploadOffsetAsync(upload, () => Task.FromResult<long?>(size));
        var kept = _request.RemoteFile.Append ? size : skipped;
        var isEmptyAndOurs = FileErrors.Writing(path, () => Reserve(path, transfer.NewFileMode()));
        try
        {
            using var target = Sink.For(new TransferRequest { Output = new() { Path = path }, ResumeFrom = kept }, transfer.Url);
            target.Open(new(upload.Length) { Offset = kept });
            await transfer.UploadAsync(upload.Skip(skipped), chunk => target.WriteAsync(chunk, transfer.Cancel), transfer.Cancel);
            target.Commit(new());
        }
        catch when (isEmptyAndOurs)
        {
            AtomicFile.Discard(path);
            throw;
        }
    }
}
