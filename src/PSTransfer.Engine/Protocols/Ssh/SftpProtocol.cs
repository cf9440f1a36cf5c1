using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Ssh;

internal sealed class SftpProtocol(Transfer transfer) : IProtocol
{
    public const int UsualFileMode = 0b110_100_100;

    private readonly TransferRequest _request = transfer.Request;
    private readonly string _path = SshPath.Of(transfer.Url);
    private readonly SshRental _rental = new(transfer, canShare: true);
    private List<SftpName> _entries = [];

    private bool NamesFolder => _path.EndsWith('/');

    public async Task RunAsync()
    {
        Applicability.Require(_request, transfer.Scheme, NamesFolder);
        transfer.RefuseUnused(transfer.QuoteCommands('+').Any() ? "A quote command that starts with +" : null);

        // A later command that cannot be sent must not wait until the file has moved.
        transfer.Names().ToWire(string.Concat(_request.RemoteFile.Quote ?? []));
        await _rental.UseAsync(BeginAsync, async (session, found) =>
        {
            using var sftp = ClientOf(session);
            await ConverseAsync(sftp, found);
        });
        EmitEntries();
    }

    private SftpClient ClientOf(SshSession session) => new(transfer, session.Sftp!, () => _rental.Quota.RequireOwn(session));

    /// <param name="found">What was at the path before any quote command.</param>
    private async Task ConverseAsync(SftpClient sftp, SftpAttributes? found)
    {
        if (_request.Operation is { } operation)
        {
            await new SftpOperations(transfer, sftp, _path, operation).RunAsync();
            return;
        }

        var commands = new SftpCommands(transfer, sftp);
        if (transfer.QuoteCommands(prefix: null).Any())
        {
            await commands.RunAsync(prefix: null);
            found = await sftp.StatAsync(_path);
        }

        var upload = transfer.UploadToStore();
        var isNewFolder = false;
        if (found is null && _request.RemoteFile.CreateFolders && (NamesFolder || (upload is not null && transfer.Listed() is null)))
        {
            isNewFolder = NamesFolder && await sftp.MakeFolderAsync(_path.TrimEnd('/')) is { Status: SftpStatus.Ok };
            await (isNewFolder ? Task.CompletedTask : sftp.CreateFoldersAsync(_path[..(_path.LastIndexOf('/') + 1)]));
        }

        transfer.NoteAnswer();
        if (upload is null && (NamesFolder || (found?.IsFolder == true && transfer.WantsItems)))
        {
            await ListAsync(sftp, found, isNewFolder);
        }
        else if (transfer.IsWanted(found?.Modified))
        {
            await (upload is null ? FetchAsync(sftp, found) : StoreAsync(sftp, upload, found));
        }

        await transfer.RunLaterCommandsAsync(EmitEntries, commands.RunAsync);
    }

    private async Task<SftpAttributes?> BeginAsync(Lease<SshSession> lease)
    {
        var session = lease.Connection;
        if (session.Sftp is null)
        {
            session.Sftp = new(await session.StartAsync("sftp", isSubsystem: true)
                ?? throw new TransferException(TransferErrorCode.InvalidUsage, $"{transfer.Url.HostAndPort} offers no SFTP. Try scp://."));
            await GreetAsync(session, session.Sftp);
            session.Sftp.Explore();
        }
        else if (lease.IsFromOtherCall)
        {
            session.Sftp.CheckHome();
        }

        _rental.Quota.Offer(session);
        var found = await FindAsync(session);

        // As for any session that has died, another is taken.
        if (!await session.Sftp.IsAtHome.WaitAsync(transfer.Cancel))
        {
            throw new IOException("its home folder has been moved");
        }

        // Opening a pipe waits for its other end, and most servers do nothing else meanwhile.
        if (found?.IsSpecial == true)
        {
            _rental.Quota.RequireOwn(session);
        }

        return found;
    }

    private async Task<SftpAttributes?> FindAsync(SshSession session)
    {
        if (transfer.ListedForWholeFile() is { } listed)
        {
            return listed.Entry is { } entry ? SftpAttributes.Of(entry) : null;
        }

        using var sftp = ClientOf(session);
        var isPlainListing = NamesFolder && _request is { HeadOnly: false, RemoteFile: { CreateFolders: false, Quote: not [_, ..] } };
        return isPlainListing || _request.Operation is FileOperation.Describe or FileOperation.SetTime ? null : await sftp.StatAsync(_path);
    }

    private async Task GreetAsync(SshSession session, SftpChannel channel)
    {
        try
        {
            await channel.StartAsync(transfer.Cancel);
        }
        catch (IOException) when (!transfer.Cancel.IsCancellationRequested)
        {
            if (await session.AskWhyEndedAsync(transfer.Cancel) is [_, ..] complaint)
            {
                throw SshSession.ProgramFailure(transfer, "SFTP", complaint);
            }

            throw;
        }
    }

    private async Task ListAsync(SftpClient sftp, SftpAttributes? found, bool isNew)
    {
        if (_request.HeadOnly && found is not null)
        {
            return;
        }

        var names = isNew && transfer.WantsItems ? [] : await sftp.ListAsync(_path);
        if (transfer.WantsItems)
        {
            transfer.BeginItems();
            _entries = names;
            return;
        }

        await transfer.DownloadLinesAsync(names.Select(each =>
            _request.RemoteFile.ListOnly ? each.Name : each.LinkTarget is null ? each.Line : $"{each.Line} -> {each.LinkTarget}"));
    }

    // Once the session is free for whatever they are piped into.
    private void EmitEntries()
    {
        var names = transfer.Names();
        foreach (var (name, line, attributes, target) in Interlocked.Exchange(ref _entries, []).OrderBy(each => each.Name, StringComparer.Ordinal))
        {
            // Version 3 has the owners' names only in the line.
            var columns = WireText.ToText(line).Split(' ', 6, StringSplitOptions.RemoveEmptyEntries) is { Length: 6 } words ? words : null;
            var entry = new RemoteEntry
            {
                Name = names.ToText(name),
                Size = attributes.Size,
                LastWriteTime = attributes.Modified?.LocalDateTime,
                IsFolder = attributes.IsFolder,
                IsLink = attributes.IsLink,
                IsSpecial = attributes.IsSpecial,
                LinkTarget = target is null ? null : names.ToText(target),
                Permissions = attributes.Mode is { } mode ? Listing.PermissionsOf((int)mode) : null,
                Owner = columns?[2],
                Group = columns?[3],
            };
            transfer.EmitEntry(entry, name);
        }
    }

    private async Task FetchAsync(SftpClient sftp, SftpAttributes? found)
    {
        var what = $"Cannot fetch {transfer.Url}";
        transfer.Describe(found?.Size, found?.Modified);
        if (_request.HeadOnly && found is not null)
        {
            return;
        }

        if (found?.IsFolder == true)
        {
            throw new TransferException(TransferErrorCode.SshError, $"{what}: it is a folder. End the URL in a slash to list it, or add -Recurse.");
        }

        // A small file shows by itself whether its listing still holds. For another, that is asked while it is being opened.
        var isListed = transfer.ListedForWholeFile()?.Entry is not null;
        var asking = isListed && found?.Size is not <= SftpReadStream.FirstWindow ? sftp.StatAsync(_path, followsLink: false) : null;
        var handle = await sftp.OpenAsync(SftpType.Open, what, [_path, SftpClient.ForReading, .. new SftpAttributes().Fields]);
        var content = isListed && asking is null ? await TryReadExactlyAsync(sftp, handle, (int)found!.Size!, what) : null;
        if (isListed && content is null)
        {
            found = await (asking ?? sftp.StatAsync(_path, followsLink: false));
            if (found is { IsLink: true } or { IsFolder: true } or { IsSpecial: true })
            {
                throw new TransferException(TransferErrorCode.SshError, $"{what}: since it was listed, something else has taken the file's place.");
            }

            transfer.Describe(found?.Size, found?.Modified);
        }

        // Files such as those of /proc claim to be empty.
        var (file, start) = transfer.PlanDownload(found?.Size > 0 ? found.Size : null, found?.Modified);
        var mayGoOn = _request.Range is null && !(start + file.Length < found?.Size);
        await transfer.DownloadAsync(
            content ?? (_request.HeadOnly ? Stream.Null : new SftpReadStream(sftp, handle, start, file.Length, mayGoOn, what)), file);

        // A tree goes on with the session, and a script may go on by other means.
        var closing = sftp.Close(handle);
        await (isListed ? Task.CompletedTask : closing.WaitAsync(transfer.Cancel));
    }

    /// <summary>The whole file, or null if it has another size.</summary>
    private async Task<MemoryStream?> TryReadExactlyAsync(SftpClient sftp, string handle, int size, string what)
    {
        var buffer = new byte[size + 1];
        await using var file = new SftpReadStream(sftp, handle, start: 0, size, mayGoOn: true, what);
        try
        {
            return await file.ReadAtLeastAsync(buffer, size + 1, throwOnEndOfStream: false, transfer.Cancel) == size ? new(buffer, 0, size) : null;
        }
        catch (EndOfStreamException)
        {
            return null;
        }
    }

    private async Task StoreAsync(SftpClient sftp, Upload upload, SftpAttributes? found)
    {
        var what = $"Cannot store {transfer.Url}";
        var skipped = await transfer.UploadOffsetAsync(upload, () => Task.FromResult(found?.Size));
        var flags = SftpClient.ForWriting | (_request.RemoteFile.Append ? SftpClient.Creating | SftpClient.Appending
            : skipped > 0 ? 0 : SftpClient.Creating | SftpClient.Truncating);
        var attributes = new SftpAttributes { Mode = (uint)(transfer.NewFileMode() ?? UsualFileMode) };
        var handle = await sftp.OpenAsync(SftpType.Open, what, [_path, flags, .. attributes.Fields]);

        // Some servers pass over the flag for appending, and go by the offset.
        await sftp.WriteAsync(handle, _request.RemoteFile.Append ? found?.Size ?? skipped : skipped, upload.Skip(skipped), what);
    }
}
