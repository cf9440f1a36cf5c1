using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Opens a control connection, secures it (RFC 4217) and logs in.</summary>
internal sealed class FtpLogin(Transfer transfer)
{
    private readonly FtpOptions _options = transfer.Request.Ftp;
    private readonly Login _login = transfer.FindLogin() ?? new("anonymous", "ftp@example.com");

    /// <summary>Equal for two transfers only if one's session may serve the other.</summary>
    public string Key => transfer.ConnectionKey(
        usesTls: Mode != StartTlsMode.Never,
        Mode,
        _options.ProtectControlOnly,
        _login.Key,
        new Login(_options.Account ?? "", _options.AlternativeToUser ?? "").Key,
        AsksForFeatures,
        transfer.Names().IsUtf8);

    private StartTlsMode Mode => transfer.Scheme.StartsWithTls || _options.ProtectControlOnly ? StartTlsMode.Required : transfer.StartTls;

    private bool AsksForFeatures =>
        transfer.WantsItems || transfer.Request.Conventions.ConfirmsOutcome || transfer.Request.RemoteFile.NameEncoding is not null;

    public Task<FtpSession> OpenAsync()
    {
        WireText.RequireOneLine($"{_login.User}{_login.Password}{_options.Account}{_options.AlternativeToUser}", "The login", MalformedUrl);
        if (Mode == StartTlsMode.Never)
        {
            return OpenWithAsync(tls: null);
        }

        // Many servers take only data connections that resume the control connection's session.
        var first = _options.ProtectControlOnly ? transfer.Tls : Resumption.Prefer(transfer.Tls, transfer.Connector.TargetOf(transfer.Url));
        return TlsClient.WithFallbackAsync(first, transfer.Log, OpenWithAsync);
    }

    /// <summary>Learns how the server lists and settles how it reads names, unless the session has done so.</summary>
    public async Task LearnFeaturesAsync(FtpControl control)
    {
        var session = control.Session;
        if (!AsksForFeatures || session.KnowsFeatures)
        {
            return;
        }

        if (await control.AskAsync("FEAT") is { Code: 211 } features)
        {
            bool Has(string feature) => features.Lines.Any(line => line.TrimStart().StartsWith(feature, StringComparison.OrdinalIgnoreCase));
            session.HasMlsd = Has("MLST") || Has("MLSD");
            if (Has("UTF8"))
            {
                await control.AskAsync(transfer.Names().IsUtf8 ? "OPTS UTF8 ON" : "OPTS UTF8 OFF");
            }
        }

        session.KnowsFeatures = true;
    }

    /// <summary>The folder in a 257 reply, in which a quote is doubled.</summary>
    internal static string? FolderIn(string reply)
    {
        var start = reply.IndexOf('"') + 1;
        var end = start == 0 ? -1 : reply.IndexOf('"', start);
        while (end >= 0 && end + 1 < reply.Length && reply[end + 1] == '"')
        {
            end = reply.IndexOf('"', end + 2);
        }

        return end > start ? reply[start..end].Replace("\"\"", "\"") : null;
    }

    // OS/400 starts with names of its own kind, and changes over at the first path that it is sent, which outdates its answer to PWD.
    private static async Task<string?> EntryPathAsync(FtpControl control)
    {
        async Task<string?> AskAsync() => await control.AskAsync("PWD") is { Code: 257 } reply ? FolderIn(reply.Lines[^1]) : null;
        var path = await AskAsync();
        var isOs400 = path is [not '/', ..] && await control.AskAsync("SYST") is { Code: 215 } system
            && system.Lines[0][3..].TrimStart(' ', '-').StartsWith("OS/400", StringComparison.OrdinalIgnoreCase);
        return isOs400 && (await control.AskAsync("SITE NAMEFMT 1")).Code == 250 ? await AskAsync() : path;
    }

    private async Task<FtpSession> OpenWithAsync(TlsContext? tls)
    {
        var session = new FtpSession(await ConnectAsync());
        try
        {
            transfer.Use(session.Connection, isReused: false);
            if (transfer.Scheme.StartsWithTls)
            {
                await SecureAsync(session, tls!);
            }

            var control = new FtpControl(transfer, session);
            var isLoggedIn = await GreetAsync(control);
            if (!transfer.Scheme.StartsWithTls && tls is not null)
            {
                await UpgradeAsync(control, tls);
            }

            if (!isLoggedIn)
            {
                await LogInAsync(control);
            }

            await SettleAsync(control);
            return session;
        }
        catch
        {
            session.Connection.Dispose();
            session.Dispose();
            throw;
        }
    }

    private async Task<Connection> ConnectAsync()
    {
        try
        {
            return await transfer.WithinConnectionTimeoutAsync(cancel => transfer.Connector.OpenAsync(transfer.Url, cancel));
        }
        catch (TransferException failure)
        {
            throw UnreachableFault.AddTo(failure);
        }
    }

    private async Task SecureAsync(FtpSession session, TlsContext tls)
    {
        var target = transfer.Connector.TargetOf(transfer.Url);
        session.TlsTarget = target with { AllowResume = true, SessionName = TlsSessionNames.Take(tls.SniOf(target)) };
        await transfer.WithinConnectionTimeoutAsync(cancel => transfer.Connector.StartTlsAsync(session.Connection, session.TlsTarget, tls, cancel));
        (session.TlsTarget, session.TlsOffer) = (session.TlsTarget with { Resumes = session.Connection.Tls!.Resumable }, tls.OfferTo(target));
        (transfer.Result.Tls, transfer.Result.Timing) =
            (session.Connection.Tls.Info, transfer.Result.Timing with { Tls = session.Connection.Timing.Tls });
    }

    /// <summary>Tells whether the server needs no login. Said in the clear, that does not count where TLS is to follow.</summary>
    private async Task<bool> GreetAsync(FtpControl control)
    {
        var reply = await transfer.WithinConnectionTimeoutAsync(cancel => control.ListenAsync().WaitAsync(cancel));
        reply = await control.TakeAsync(reply.Code == 120 ? control.ListenAsync() : Task.FromResult(reply));
        control.Session.IsPureFtpd = reply.Lines.Any(line => line.Contains("Pure-FTPd", StringComparison.Ordinal));
        return reply.Code is 220 or 230
            ? reply.Code == 230 && (Mode == StartTlsMode.Never || transfer.Scheme.StartsWithTls)
            : throw FtpControl.Failure(UnexpectedReply, $"{transfer.Url.HostAndPort} did not greet as an FTP server does", reply);
    }

    private async Task UpgradeAsync(FtpControl control, TlsContext tls)
    {
        // In curl's order. Either name starts the same handshake, and servers older than RFC 4217 know only the first.
        var reply = await control.AskAsync("AUTH SSL");
        if (reply.Code is not (234 or 334))
        {
            reply = await control.AskAsync("AUTH TLS");
        }

        if (reply.Code is 234 or 334)
        {
            await control.Lines.UpgradeAsync(_ => SecureAsync(control.Session, tls));
        }
        else if (Mode == StartTlsMode.Required)
        {
            throw FtpControl.Failure(TlsUnavailable, $"{transfer.Url.HostAndPort} offers no TLS, so no login was sent", reply);
        }
    }

    private async Task LogInAsync(FtpControl control)
    {
        var reply = await control.AskAsync($"USER {WireText.FromText(_login.User)}");
        if (reply.Code >= 400 && _options.AlternativeToUser is { } alternative)
        {
            await control.SendAsync(WireText.FromText(alternative), isSecret: true);
            reply = await control.TakeAsync(control.ListenAsync());
        }

        reply = reply.Code == 331 ? await control.AskAsync($"PASS {WireText.FromText(_login.Password)}") : reply;
        if (reply.Code == 332 && _options.Account is { } account)
        {
            await control.RequireAsync($"ACCT {WireText.FromText(account)}", FtpUnexpectedPassReply, "The server refused the account");
        }
        else if (reply.Code / 100 != 2)
        {
            var wantsTls = control.Session.TlsTarget is null
                && Array.Exists(["TLS", "SSL", "encrypt", "secur"], word => reply.Lines[^1].Contains(word, StringComparison.OrdinalIgnoreCase));
            var advice = reply.Code == 332 ? "  Give it with -FtpOption @{ Account = '…' }." : wantsTls ? "  Add -UseTls Required." : null;
            throw new TransferException(LoginDenied, [$"{transfer.Url.HostAndPort} refused the login of '{_login.User}': {reply}", advice]);
        }
    }

    private async Task SettleAsync(FtpControl control)
    {
        var session = control.Session;
        if (session.TlsTarget is not null)
        {
            await control.AskAsync("PBSZ 0");
            var reply = await control.AskAsync(_options.ProtectControlOnly ? "PROT C" : "PROT P");
            session.ProtectsData = !_options.ProtectControlOnly && reply.Code / 100 == 2;
            if (!session.ProtectsData && !_options.ProtectControlOnly && Mode == StartTlsMode.Required)
            {
                throw FtpControl.Failure(TlsUnavailable, $"{transfer.Url.HostAndPort} will not encrypt the data", reply);
            }
        }

        session.EntryPath = await EntryPathAsync(control);
    }
}
