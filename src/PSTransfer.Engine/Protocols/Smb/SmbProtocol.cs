using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Downloads, uploads and lists <c>smb://host/share/path</c> over SMB 2 and 3.</summary>
internal sealed class SmbProtocol(Transfer transfer) : IProtocol
{
    private const int LongestPath = 16 * 1024;

    private readonly TransferRequest _request = transfer.Request;
    private ServerQuota _quota = null!;
    private SmbChannel _channel = null!;

    public async Task RunAsync()
    {
        var (share, path) = Split(transfer.Url.Path);
        var login = transfer.FindLogin() is { User.Length: > 0 } found ? found : null;
        var key = transfer.ConnectionKey(transfer.Scheme.StartsWithTls, login?.Key, share);
        _quota = transfer.QuotaFor(key);
        await transfer.RequireReadableUploadAsync();
        for (var isDone = false; !isDone;)
        {
            var isCrowded = false;
            (_channel, var isReused, var isFromOtherCall) = await _quota.RentAsync(transfer, key, () => ConnectAsync(login, share), canShare: true);
            try
            {
                if (isFromOtherCall && !await new SmbLogin(transfer, _channel, login).TryReconnectAsync(share))
                {
                    continue;
                }

                _quota.Offer(_channel);
                if (isReused)
                {
                    transfer.Use(_channel.Connection, isReused);
                }

                if (login is not null && _channel.Protection is null)
                {
                    transfer.Log.Warn(
                        $"{transfer.Url.Host} took '{login.User}' for a guest, so the connection is neither signed nor encrypted by SMB.");
                }

                await ActAsync(share, path);
                isDone = true;
            }
            catch (CrowdedException)
            {
                isCrowded = true;
                transfer.Log.Info("This needs a connection of its own");
            }
            finally
            {
                _quota.Release(_channel, keep: isDone || isCrowded);
            }
        }
    }

    private Task ActAsync(string share, string[] path)
    {
        if (_request.Operation is { } operation)
        {
            return new SmbOperations(transfer, _channel, _quota, path, operation).RunAsync(PathInShare);
        }

        return transfer.UploadToStore() is { } upload ? StoreAsync(path, upload) : FetchAsync(path);

        string[] PathInShare(string urlPath) => Split(urlPath) is var other && other.Share.Equals(share, StringComparison.OrdinalIgnoreCase)
            ? other.Path
            : throw new TransferException(TransferErrorCode.BadArgument, $"{transfer.Url} cannot be moved to another share.");
    }

    private (string Share, string[] Path) Split(string urlPath)
    {
        // A bare backslash separates folders. An escaped one is part of a name.
        var escaped = urlPath.Replace('\\', '/');
        var text = WireText.RequireOneLine(Uri.UnescapeDataString(escaped), "The SMB path", TransferErrorCode.MalformedUrl);
        if (text.Length > LongestPath)
        {
            throw new TransferException(TransferErrorCode.MalformedUrl, $"The SMB path has more than {LongestPath} characters.");
        }

        // A colon selects a stream of another file, and the rest are wildcards or a separator (MS-FSCC, section 2.1.5).
        if (text.FirstOrDefault(":*?<>\"\\".Contains) is not '\0' and var special)
        {
            throw new TransferException(
                TransferErrorCode.MalformedUrl, $"{transfer.Url} has '{special}' in a name, which means something else to an SMB server.");
        }

        return text.Split('/', StringSplitOptions.RemoveEmptyEntries) is [var share, .. var path]
            ? (share, path)
            : throw new TransferException(
                TransferErrorCode.MalformedUrl, $"{transfer.Url} names no share. Write {transfer.Url.Scheme}://host/share/path.");
    }

    private async Task<SmbChannel> ConnectAsync(Login? login, string share)
    {
        var channel = new SmbChannel(await transfer.ConnectAsync());
        try
        {
            transfer.Use(channel.Connection, isReused: false);
            await new SmbLogin(transfer, channel, login).RunAsync(share);
            return channel;
        }
        catch
        {
            channel.Dispose();
            throw;
        }
    }

    private async Task FetchAsync(string[] path)
    {
        var namesFolder = path is [] || transfer.Url.Path.EndsWith('/');
        await CreateFoldersAsync(path, namesFolder ? path.Length : 0);
        var options = namesFolder ? CreateOptions.FILE_DIRECTORY_FILE : 0;
        using var file = await OpenAsync(path, AccessMask.GENERIC_READ, CreateDisposition.FILE_OPEN, options);
        transfer.NoteAnswer();
        Applicability.Require(_request, transfer.Scheme, file.IsFolder);
        if (!file.IsFolder)
        {
            await DownloadAsync(file);
        }
        else if (!_request.HeadOnly)
        {
            await ListAsync(file, path, namesFolder);
        }

        // A tree goes on with the connection, and a script may go on by other means.
        await (transfer.Listed() is null ? file.CloseAsync() : Task.CompletedTask);
    }

    private async Task DownloadAsync(SmbFile file)
    {
        transfer.Describe(file.Size, file.Modified);
        if (!_request.HeadOnly && transfer.IsWanted(file.Modified))
        {
            var (remote, start) = transfer.PlanDownload(file.Size, file.Modified);
            await transfer.DownloadAsync(new ChunkStream(file.ReadAsync(start, remote.Length!.Value)), remote);
        }
    }

    private async Task ListAsync(SmbFile folder, string[] path, bool namesFolder)
    {
        if (transfer.WantsItems)
        {
            transfer.BeginItems();
            await ReadEntriesAsync(folder, path, entry => transfer.EmitEntry(entry));
            return;
        }

        if (!namesFolder)
        {
            throw new TransferException(
                TransferErrorCode.RemoteFileNotFound, $"{transfer.Url} is a folder. A slash at the end lists it, and -Recurse downloads it.");
        }

        var (names, size) = (new List<string>(), 0L);
        await ReadEntriesAsync(folder, path, entry => names.AddEntry(WireText.FromText(entry.Name), size += entry.Name.Length));
        await transfer.DownloadLinesAsync(names);
    }

    private async Task ReadEntriesAsync(SmbFile folder, string[] path, Action<RemoteEntry> take)
    {
        var isEmpty = true;
        await folder.ListAsync(entry =>
        {
            isEmpty = false;
            take(entry);
        });
        if (!isEmpty)
        {
            return;
        }

        // Samba shows nothing of a folder that may be read but not entered. Only then is a name in it denied, and not just missing.
        try
        {
            var attributes = (AccessMask)FileAccessMask.FILE_READ_ATTRIBUTES;
            await (await OpenAsync([.. path, "any"], attributes, CreateDisposition.FILE_OPEN, options: 0)).CloseAsync();
        }
        catch (TransferException missing) when (missing.Code == TransferErrorCode.RemoteFileNotFound)
        {
        }
    }

    private async Task StoreAsync(string[] path, Upload upload)
    {
        if (transfer.Url.Path.EndsWith('/'))
        {
            throw new TransferException(TransferErrorCode.MalformedUrl, $"{transfer.Url} names a folder, and an upload needs a file's name.");
        }

        await CreateFoldersAsync(path, path.Length - 1);
        var continues = _request.Resume || _request.ResumeFrom > 0;
        var disposition = continues || _request.RemoteFile.Append ? CreateDisposition.FILE_OPEN_IF : CreateDisposition.FILE_OVERWRITE_IF;
        using var file = await OpenAsync(path, AccessMask.GENERIC_WRITE, disposition, CreateOptions.FILE_NON_DIRECTORY_FILE);
        transfer.NoteAnswer();
        var skipped = await transfer.UploadOffsetAsync(upload, () => Task.FromResult<long?>(file.Size));
        if (continues && skipped == 0 && file.Size > 0)
        {
            // What is there is the start of another version.
            await file.CloseAsync();
            using var emptied =
                await OpenAsync(path, AccessMask.GENERIC_WRITE, CreateDisposition.FILE_OVERWRITE_IF, CreateOptions.FILE_NON_DIRECTORY_FILE);
            await emptied.WriteAsync(upload.Skip(0), offset: 0);
            await emptied.CloseAsync();
            return;
        }

        if (skipped > file.Size)
        {
            throw new TransferException(
                TransferErrorCode.BadResume, $"{transfer.Url} has {file.Size} bytes, so this upload cannot be continued from {skipped}.");
        }

        await file.WriteAsync(upload.Skip(skipped), continues ? skipped : file.Size);
        await file.CloseAsync();
    }

    private async Task CreateFoldersAsync(string[] path, int count)
    {
        // A listing has shown all but the last name to be there.
        for (var depth = transfer.Listed() is null ? 1 : Math.Max(1, path.Length); _request.RemoteFile.CreateFolders && depth <= count; depth++)
        {
            using var folder = await OpenAsync(
                path[..depth], (AccessMask)FileAccessMask.FILE_READ_ATTRIBUTES, CreateDisposition.FILE_OPEN_IF, CreateOptions.FILE_DIRECTORY_FILE);
        }
    }

    private async Task<SmbFile> OpenAsync(string[] path, AccessMask access, CreateDisposition disposition, CreateOptions options)
    {
        var request = new CreateRequest
        {
            Name = string.Join('\\', path),
            DesiredAccess = access,
            CreateDisposition = disposition,
            CreateOptions = options,
            ShareAccess = access == AccessMask.GENERIC_WRITE ? ShareAccess.Read : ShareAccess.Read | ShareAccess.Write | ShareAccess.Delete,
            ImpersonationLevel = ImpersonationLevel.Impersonation,
        };
        transfer.Log.Sent($"CREATE \\{request.Name} {disposition}");
        var response = await _channel.AskAsync(request, transfer);
        if (response.IsOutOfHandles())
        {
            _quota.RequireOwn(_channel);
        }

        var otherwise = disposition == CreateDisposition.FILE_OPEN ? TransferErrorCode.RemoteFileNotFound : TransferErrorCode.UploadFailed;
        return new(transfer, _channel, response.Require<CreateResponse>($"open {transfer.Url}", otherwise));
    }
}
