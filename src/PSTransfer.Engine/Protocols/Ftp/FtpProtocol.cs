using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Ftp;

internal sealed class FtpProtocol(Transfer transfer) : IProtocol
{
    private readonly TransferRequest _request = transfer.Request;
    private readonly Upload? _upload = transfer.UploadToStore();
    private Action? _emitEntries;

    /// <summary>What takes the place of LIST.</summary>
    private string? CustomCommand => _request is { Method: "GET" or "HEAD" or "PUT", Conventions.TranslatesMethod: true } ? null : _request.Method;

    private bool HasQuotes => _request.RemoteFile.Quote is [_, ..];

    public async Task RunAsync()
    {
        var path = ReadPath();
        RefuseWhatCannotWork(path);
        var commands = transfer.Names().ToWire(string.Concat([CustomCommand, .. _request.RemoteFile.Quote ?? []]));
        WireText.RequireOneLine(commands, "A command");
        var login = new FtpLogin(transfer);

        // Commands of the user's own can change anything about a session, so theirs is shared with no one.
        var isPrivate = HasQuotes || CustomCommand is not null;
        var key = isPrivate ? Guid.NewGuid().ToString() : login.Key;
        var quota = transfer.QuotaFor(login.Key);
        await transfer.RequireReadableUploadAsync();
        while (true)
        {
            var (session, isReused, isFromOtherCall) = await quota.RentAsync(transfer, key, login.OpenAsync);
            var control = new FtpControl(transfer, session);
            var hasSucceeded = false;
            try
            {
                var names = string.Concat([session.EntryPath, .. path.Folders, path.Name, commands]);
                await (isPrivate || NeedsFeatures(path, names) ? login.LearnFeaturesAsync(control) : Task.CompletedTask);
                await control.LearnEscapingAsync(names);
                if (isReused && !await TryReuseAsync(control, path, isFromOtherCall))
                {
                    transfer.Log.Info("The login's folder is no longer there");
                    (control.IsInStep, transfer.Result.StatusCode) = (false, 0);
                    continue;
                }

                await ConverseAsync(control, path);
                hasSucceeded = true;
                break;
            }
            catch (Exception error)
                when (isReused && !control.HasAnswered && (NetworkErrors.IsNetworkError(error) || transfer.Result.StatusCode == 421))
            {
                transfer.Log.Info("The idle connection had been closed");
                (control.IsInStep, transfer.Result.StatusCode) = (false, 0);
            }
            catch (Exception error) when (EndsSession(error))
            {
                (session.IsBroken, control.IsInStep) = (true, false);
                throw;
            }
            finally
            {
                var canReturn = session.EntryPath is not null;
                var canResume = hasSucceeded || !control.HasLentSession;
                quota.Release(session, keep: control.IsInStep && canReturn && canResume && !isPrivate);
            }
        }

        // By now the connection is free for whatever the entries are piped into.
        EmitEntries();
    }

    private static bool EndsSession(Exception error) => error is not TransferException failure || failure.Code
        is TransferErrorCode.Timeout or TransferErrorCode.UnexpectedReply or TransferErrorCode.FtpUnexpected227Format
        or TransferErrorCode.FtpPretFailed;

    // Moving a file whose path is ASCII needs none.
    private bool NeedsFeatures(FtpPath path, string names) =>
        path.IsFolder || path.Type == 'D' || _request.RemoteFile.ListOnly || _request.Operation is FileOperation.Rename || !Ascii.IsValid(names);

    private void EmitEntries() => Interlocked.Exchange(ref _emitEntries, null)?.Invoke();

    private async Task<bool> TryReuseAsync(FtpControl control, FtpPath path, bool isFromOtherCall)
    {
        transfer.Use(control.Session.Connection, isReused: true);
        control.Session.Type = isFromOtherCall ? default : control.Session.Type;

        // Even within a call, a pipeline may have moved folders since its last URL. A tree is one URL.
        var isInDoubt = isFromOtherCall || (_request.Conventions.ConfirmsOutcome && transfer.Listed() is null);
        return !isInDoubt || await control.TryReturnAsync(path.Folders);
    }

    private FtpPath ReadPath()
    {
        var path = FtpPath.Parse(transfer.Url.Path, _request.Ftp.CwdMethod);

        // Where entries are wanted, the listing's command has no room for a path.
        return path.IsFolder && _request.Ftp.CwdMethod == FtpCwdMethod.NoCwd && (transfer.WantsItems || path.MisleadsList)
            ? FtpPath.Parse(transfer.Url.Path, FtpCwdMethod.SingleCwd)
            : path;
    }

    private void RefuseWhatCannotWork(FtpPath path)
    {
        var route = transfer.Connector.Route;
        var (code, fault) = _request.Ftp switch
        {
            _ when _upload is not null && path.IsFolder => (TransferErrorCode.MalformedUrl, $"{transfer.Url} has no file name to upload to."),
            _ when route.UnixSocket is not null =>
                (TransferErrorCode.InvalidUsage, "FTP cannot work over a Unix socket, as its data needs a second connection."),
            { Active: true } or { ActiveAddress: not null } when route.ProxyFor(transfer.Url) is not null =>
                (TransferErrorCode.FtpPortFailed, "Active FTP cannot work through a proxy. Use passive mode."),
            _ => default((TransferErrorCode, string?)),
        };
        if (fault is not null)
        {
            throw new TransferException(code, fault);
        }

        Applicability.Require(_request, transfer.Scheme, path.IsFolder);
        transfer.RefuseUnused(_request switch
        {
            { Ftp.ProtectControlOnly: true, UseTls: StartTlsMode.Never } => "ProtectControlOnly under -UseTls Never",
            { Resume: true } or { Range: not null } when IsText(path) => "-Resume or -Range in ASCII mode",
            _ when CustomCommand is not null && !path.IsFolder => "-Method, which replaces a folder's LIST,",
            _ => null,
        });
    }

    private bool IsText(FtpPath path) => path.Type == 'A' || (_request.RemoteFile.Ascii && path.Type != 'I');

    // Where a file is removed or renamed, it must be known which one that is, and where its copy went.
    private void RequireNamesKept(FtpPath path)
    {
        var made = _request.Operation is FileOperation.Rename rename ? rename.UrlPath : _request.MustFlush ? transfer.Url.Path : "";
        var name = FileRequests.WirePath(made).Split('/')[^1];
        var isMistaken = _request.Operation is not null && PureFtpdNames.Read(path.Name) != path.Name;
        if (isMistaken || PureFtpdNames.Stored(name) != name)
        {
            throw new TransferException(
                TransferErrorCode.BadArgument,
                $"{transfer.Url} was left alone: Pure-FTPd takes a control character, or a blank at an end of a name, for an underscore.");
        }
    }

    private async Task ConverseAsync(FtpControl control, FtpPath path)
    {
        if (control.Session.IsPureFtpd)
        {
            RequireNamesKept(path);
        }

        transfer.Result.Wire.FtpEntryPath = control.Session.EntryPath is { } entry ? transfer.Names().ToText(entry) : null;
        await control.QuoteAsync(prefix: null);
        if (transfer.Listed() is { } listed)
        {
            await control.TakeShortcutAsync(path is { IsFolder: true, Folders: [.. var parent, _] } && listed.Entry is null ? parent : path.Folders);
        }

        await control.ChangeFolderAsync(path.Folders, _request.RemoteFile.CreateFolders);
        var namesOnly = _request.RemoteFile.ListOnly || path.Type == 'D';
        if (_request.Operation is { } operation)
        {
            await new FtpOperations(transfer, control, path, operation).RunAsync();
        }
        else if (_upload is not null || !(path.IsFolder || namesOnly))
        {
            await new FtpFile(transfer, control, path.Name, IsText(path)).RunAsync(_upload);
        }
        else if (!_request.HeadOnly)
        {
            var listing = new FtpListing(transfer, control);
            if (CustomCommand is null && path is { IsFolder: true, Type: not 'D' } && transfer.WantsItems)
            {
                transfer.BeginItems();
                _emitEntries = await listing.ReadAsync(namesOnly);
            }
            else
            {
                var command = CustomCommand is { } custom ? transfer.Names().ToWire(custom) : namesOnly ? "NLST" : "LIST";
                await listing.DownloadAsync(path is { IsFolder: true, Name.Length: > 0 } ? $"{command} {path.Name}" : command);
            }
        }

        await transfer.RunLaterCommandsAsync(EmitEntries, control.QuoteAsync);
    }
}
