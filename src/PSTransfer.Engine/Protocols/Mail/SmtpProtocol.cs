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
    private readonly MailAddress _sender;
    private readonly MailAddress[] _recipients;
    private readonly Upload? _message;

    public SmtpProtocol(Transfer transfer)
        : base(transfer)
    {
        _options = Request.Mail;
        Array.ForEach<string?>([_options.From, _options.AuthAddress, Custom, .. _options.To ?? []], text =>
            WireText.RequireOneLine(text ?? "", "An address or a command", TransferErrorCode.MalformedUrl));

        _sender = One(_options.From ?? "", "From");
        _recipients = [.. (_options.To ?? []).SelectMany(to => Custom is null ? MailAddress.ParseList(to) : [new(to)])];
        Identity = Decode(transfer.Url.Path[1..]) is { Length: > 0 } name ? name : Dns.GetHostName();
        _message = _recipients.Length > 0 ? MailContent.Of(transfer) : null;

        // VRFY would succeed in its place, and nothing would be sent.
        var isMeantAsMail = Custom is null && (_options.Subject is not null || (_options.From is not null && _recipients.Length > 0));
        if (Conventions.RefusesUnusedOptions && isMeantAsMail && Request.Body is null)
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, "A mail needs -Body, -InFile or -Form. To check addresses, leave out From and Subject.");
        }

        if (Conventions.RefusesUnusedOptions && Request.Body is not null && (_recipients.Length == 0 || Custom is not null))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                Custom is null ? "A mail needs recipients: -MailOption @{ From = '…'; To = '…' }." : "-Method and a mail cannot be sent together.");
        }
    }

    public override string Service => "smtp";

    protected override string Identity { get; }

    protected override bool SurvivesRefusal => false;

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

    private static MailAddress One(string text, string option) => MailAddress.ParseList(text) switch
    {
        [] => new(""),
        [var only] => only,
        _ => throw new TransferException(
            TransferErrorCode.InvalidUsage, $"{option} takes one address, and '{text}' is several. Put a name with a comma in double quotes."),
    };

    /// <summary>Why the address cannot be sent to this server, if it cannot (RFC 6531, section 3.2). curl sends it all the same.</summary>
    private string? Obstacle(MailAddress address) =>
        Conventions.RefusesUnusedOptions && !Ascii.IsValid(address.Wire) && !Session.Capabilities.Contains("SMTPUTF8")
            ? $"{Host} does not offer SMTPUTF8, which the address {address.Address} needs because it is not ASCII."
            : null;

    private void RequireSendable(IEnumerable<MailAddress?> addresses)
    {
        if (addresses.OfType<MailAddress>().Select(Obstacle).FirstOrDefault(obstacle => obstacle is not null) is { } first)
        {
            throw Refusal(TransferErrorCode.SendError, first, "  Use an address that is ASCII before its @, or a server that offers SMTPUTF8.");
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
        RequireSendable(verb is null ? _recipients : []);
        string[] commands = _recipients.Length == 0 ? [verb ?? "HELP"] :
        [
            .. _recipients.Select(to => verb is null
                ? $"VRFY {to.Wire}{Utf8Mark(!Ascii.IsValid(to.Address))}"
                : $"{verb} {WireText.FromText(to.Address)}{Utf8Mark(verb == "EXPN")}"),
        ];
        var text = new StringBuilder();
        TransferException? failure = null;
        Transfer.Result.Wire.MayHaveActed = verb is not null;
        foreach (var command in commands)
        {
            // 553 lists the users that an ambiguous name could mean.
            var reply = await AskAsync(command, Masked(command));
            if (reply.Code / 100 != 2 && !(reply.Code == 553 && _recipients.Length > 0))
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
        var auth = Session.IsLoggedIn && _options.AuthAddress is { } given ? One(given, "AuthAddress") : null;
        var mayLeaveOut = _options.AllowRefusedRecipients && _recipients.Any(to => Obstacle(to) is null);
        RequireSendable([_sender, auth, .. mayLeaveOut ? [] : _recipients]);
        var size = Session.Capabilities.Contains("SIZE") && message.Length > 0 ? $" SIZE={message.Length}" : "";
        var utf8 = Utf8Mark(!Ascii.IsValid(string.Concat([_sender.Address, auth?.Address, .. _recipients.Select(to => to.Address)])));
        var from = await AskAsync($"MAIL FROM:{_sender.InCommand}{(auth is null ? "" : $" AUTH=<{auth.Wire}>")}{size}{utf8}");
        Require(from, TransferErrorCode.SendError, $"the mail from <{_sender.Address}>");
        await NameRecipientsAsync();
        if (await AskAsync("DATA") is { Code: not 354 } refusal)
        {
            throw Refusal(TransferErrorCode.SendError, $"{Host} refused the mail: {refusal}");
        }

        var stuffing = new DotStuffing();
        await Transfer.UploadAsync(message, piece => Channel.Stream.WriteAsync(stuffing.Escape(piece.Span), Transfer.Cancel), Transfer.Cancel);

        // A server may turn down a mail that is too large before its end.
        await Channel.RequireSilenceAsync(Transfer.Cancel, mayRefuse: true);
        Transfer.Result.Wire.MayHaveActed = true;
        await Channel.Stream.WriteAsync(stuffing.End(), Transfer.Cancel);
        Require(await ReadAsync(), TransferErrorCode.UnexpectedReply, "the mail");
    }

    private async Task NameRecipientsAsync()
    {
        var refused = 0;
        foreach (var to in _recipients)
        {
            if ((Obstacle(to) ?? await NameRecipientAsync(to)) is not { } message)
            {
                continue;
            }

            if (++refused == _recipients.Length || !_options.AllowRefusedRecipients)
            {
                throw Refusal(TransferErrorCode.SendError, message);
            }

            Transfer.Log.Warn(message);
        }
    }

    /// <summary>Gives the refusal, or null.</summary>
    private async Task<string?> NameRecipientAsync(MailAddress to) =>
        await AskAsync($"RCPT TO:{to.InCommand}") is { Code: < 200 or >= 300 } reply ? $"{Host} refused the recipient {to.Address}: {reply}" : null;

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
