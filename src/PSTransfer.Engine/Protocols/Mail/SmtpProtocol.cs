using System.Globalization;
using System.Net;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>Sends a mail, or asks VRFY, HELP or a custom command (RFC 5321).</summary>
internal sealed class SmtpProtocol : MailProtocol
{
    private const int LongestCommand = 512;

    private readonly MailOptions _options;
    private readonly Upload? _message;

    public SmtpProtocol(Transfer transfer)
        : base(transfer)
    {
        _options = Request.Mail;
        Array.ForEach<string?>([_options.From, _options.AuthAddress, Custom, .. Recipients], text =>
            WireText.RequireOneLine(text ?? "", "An address or a command", TransferErrorCode.MalformedUrl));

        Identity = Decode(transfer.Url.Path[1..]) is { Length: > 0 } name ? name : Dns.GetHostName();
        _message = Recipients.Length > 0 ? MailContent.Of(transfer) : null;

        // VRFY would succeed in its place, and nothing would be sent.
        if (Conventions.RefusesUnusedOptions && Request is { Body: null, Mail.From: not null } && Custom is null && Recipients.Length > 0)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "A mail needs -Body, -InFile or -Form. To check addresses, leave out From.");
        }

        if (Conventions.RefusesUnusedOptions && Request.Body is not null && (Recipients.Length == 0 || Custom is not null))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                Custom is null ? "A mail needs recipients: -MailOption @{ From = '…'; To = '…' }." : "-Method and a mail cannot be sent together.");
        }
    }

    public override string Service => "smtp";

    protected override string Identity { get; }

    protected override bool SurvivesRefusal => false;

    private string[] Recipients => _options.To ?? [];

    public override bool CanStartWith(string mechanism, string message) =>
        _options.InitialResponse && $"AUTH {mechanism} {message}\r\n".Length <= LongestCommand;

    protected override async Task OpenAsync()
    {
        Require(await ReadAsync(), TransferErrorCode.UnexpectedReply, "the connection");
        await GreetAsync();
        if (await TryUpgradeAsync("STARTTLS", async () => await AskAsync("STARTTLS") is { Code: not 220 } refusal ? $"{refusal}" : null))
        {
            await GreetAsync();
        }

        if (Session.Capabilities.Contains("AUTH"))
        {
            await LogInAsync([]);
        }
        else if (SignIn.IsWanted)
        {
            Transfer.Log.Warn($"{Host} offers no login on this connection, so none was used.");
        }
    }

    protected override Task WorkAsync() => _message is null ? RunCommandsAsync() : SendAsync(_message);

    protected override async Task<SaslReply> StartSaslAsync(string arguments, string shownAs)
    {
        await Channel.SendAsync($"AUTH {arguments}", Transfer.Cancel, $"AUTH {shownAs}");
        return await ReadSaslAsync();
    }

    protected override async Task<SaslReply> ReadSaslAsync() => await ReadAsync() switch
    {
        { Code: 334 } challenge => new(null, TextOf(challenge.Lines[^1])),
        { Code: 235 } => new(true, ""),
        var refusal => new(false, $"{refusal}"),
    };

    private static string TextOf(string line) => line[Math.Min(4, line.Length)..].Trim(' ');

    /// <summary>As wire text, without brackets or display name, and with its domain in ASCII.</summary>
    private static string Address(string text)
    {
        var address = text.EndsWith('>') ? text[(text.LastIndexOf('<') + 1)..^1] : text.TrimStart('<');
        var domain = address.LastIndexOf('@') + 1;
        try
        {
            return WireText.FromText(domain == 0 || Ascii.IsValid(address.AsSpan(domain))
                ? address
                : address[..domain] + new IdnMapping().GetAscii(address, domain));
        }
        catch (ArgumentException)
        {
            return WireText.FromText(address);
        }
    }

    private async Task GreetAsync()
    {
        var reply = await AskAsync($"EHLO {Identity}");
        if (reply.Code / 100 != 2)
        {
            // HELO offers no STARTTLS, and going on with it lets the failure say so.
            var mustUpgrade = Transfer.StartTls == StartTlsMode.Required && Session.Connection.Tls is null;
            var triesHelo = Conventions.NamesCauses || !mustUpgrade;
            Require(triesHelo ? await AskAsync($"HELO {Identity}") : reply, TransferErrorCode.RemoteAccessDenied, "the greeting");
            return;
        }

        foreach (var words in reply.Lines.Select(line => TextOf(line).ToUpperInvariant().Split([' ', '\t', '='])))
        {
            Session.Capabilities.UnionWith([words[0], .. words[0] == "AUTH" ? words[1..].Select(name => $"AUTH={name}") : []]);
        }
    }

    private async Task RunCommandsAsync()
    {
        var verb = Custom is null ? null : WireText.FromText(Custom);
        string[] commands = Recipients.Length == 0 ? [verb ?? "HELP"] :
        [
            .. Recipients.Select(to => verb is null
                ? $"VRFY {Address(to)}{Utf8Mark(!Ascii.IsValid(to))}"
                : $"{verb} {WireText.FromText(to)}{Utf8Mark(verb == "EXPN")}"),
        ];
        var text = new StringBuilder();
        TransferException? failure = null;
        Transfer.Result.Wire.MayHaveActed = verb is not null;
        foreach (var command in commands)
        {
            // 553 lists the users that an ambiguous name could mean.
            var reply = await AskAsync(command, Masked(command));
            if (reply.Code / 100 != 2 && !(reply.Code == 553 && Recipients.Length > 0))
            {
                failure = Refusal(TransferErrorCode.UnexpectedReply, $"{Host} refused {Shown(Masked(command))}: {reply}");
                break;
            }

            text.AppendJoin("", reply.Lines.Select(line => line + "\r\n"));
            IsEnded |= reply.Code == 221;
        }

        await PrintAsync(Request.HeadOnly ? "" : text.ToString());
        _ = failure is null ? true : throw failure;
    }

    private async Task SendAsync(Upload message)
    {
        var auth = Session.IsLoggedIn ? _options.AuthAddress : null;
        var size = Session.Capabilities.Contains("SIZE") && message.Length > 0 ? $" SIZE={message.Length}" : "";
        var utf8 = Utf8Mark(!Ascii.IsValid(string.Concat([_options.From, auth, .. Recipients])));
        var from = await AskAsync($"MAIL FROM:<{Address(_options.From ?? "")}>{(auth is null ? "" : $" AUTH=<{Address(auth)}>")}{size}{utf8}");
        Require(from, TransferErrorCode.SendError, $"the mail from <{_options.From}>");
        await NameRecipientsAsync();
        if (await AskAsync("DATA") is { Code: not 354 } refusal)
        {
            throw Refusal(TransferErrorCode.SendError, $"{Host} refused the mail: {refusal}");
        }

        var stuffing = new DotStuffing();
        await Transfer.UploadAsync(message, piece => Channel.Stream.WriteAsync(stuffing.Escape(piece.Span), Transfer.Cancel), Transfer.Cancel);
        await Channel.RequireSilenceAsync(Transfer.Cancel);
        Transfer.Result.Wire.MayHaveActed = true;
        await Channel.Stream.WriteAsync(stuffing.End(), Transfer.Cancel);
        Require(await ReadAsync(), TransferErrorCode.UnexpectedReply, "the mail");
    }

    private async Task NameRecipientsAsync()
    {
        var refused = 0;
        foreach (var to in Recipients)
        {
            var reply = await AskAsync($"RCPT TO:<{Address(to)}>");
            if (reply.Code / 100 == 2)
            {
                continue;
            }

            var message = $"{Host} refused the recipient {to}: {reply}";
            if (++refused == Recipients.Length || !_options.AllowRefusedRecipients)
            {
                throw Refusal(TransferErrorCode.SendError, message);
            }

            Transfer.Log.Warn(message);
        }
    }

    private string Utf8Mark(bool isNeeded) => isNeeded && Session.Capabilities.Contains("SMTPUTF8") ? " SMTPUTF8" : "";

    private void Require(Reply reply, TransferErrorCode code, string what) =>
        _ = reply.Code / 100 == 2 ? true : throw Refusal(code, $"{Host} refused {what}: {reply}");

    private async Task<Reply> AskAsync(string command, string? shownAs = null)
    {
        await Channel.SendAsync(command, Transfer.Cancel, shownAs);
        return await ReadAsync();
    }

    private async Task<Reply> ReadAsync()
    {
        var reply = await Channel.ReadReplyAsync(Transfer.Cancel);
        (Transfer.Result.StatusCode, Transfer.Result.StatusDescription) = (reply.Code, Shown(TextOf(reply.Lines[^1])));
        return reply;
    }
}
