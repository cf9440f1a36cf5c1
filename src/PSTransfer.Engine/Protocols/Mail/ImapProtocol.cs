using System.Text;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>IMAP's conversation: tags, literals, the greeting and the login (RFC 9051).</summary>
internal sealed partial class ImapProtocol : MailProtocol
{
    private const int LargestResponse = 64 * 1024 * 1024;

    private readonly ImapUrl _url;
    private readonly string? _custom;
    private readonly Upload? _message;

    public ImapProtocol(Transfer transfer)
        : base(transfer)
    {
        (_url, _message) = (new(transfer.Url), MailContent.Of(transfer));

        // A raw command has escapes like a URL's. In a method, a percent sign is IMAP's wildcard.
        _custom = Custom is null ? null : Decode(Conventions.TranslatesMethod ? Custom.Replace("%", "%25") : Custom);
        if (Conventions.RefusesUnusedOptions && _custom is not null && (_message is not null || _url.Message is not null || _url.Search is not null))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage,
                "-Method is a whole IMAP command. It goes with a mailbox's URL alone, and names its messages itself.");
        }

        if (Conventions.RefusesUnusedOptions && _url.Message is { } message && (_url.Mailbox is null || message.AsSpan().ContainsAny(':', ',')))
        {
            throw new TransferException(
                TransferErrorCode.MalformedUrl,
                "An IMAP URL names a mailbox and one message, as in /INBOX;UID=1. For several, search: /INBOX?UID 1:9.");
        }
    }

    public override string Service => "imap";

    /// <summary>A command that names no mailbox must not act in one that an earlier URL left open.</summary>
    protected override string? Identity => Conventions.ConfirmsOutcome && _custom is not null && _url.Mailbox is null ? "no mailbox" : null;

    protected override Func<Task> NoticeReader => async () => await CompleteAsync((await ReadLineAsync())!);

    private string Tag => $"A{Session.CommandCount:000} ";

    /// <summary>The last command's refusal; null if it was accepted, or asked to go on.</summary>
    private string? Refused { get; set; }

    public override bool CanStartWith(string mechanism, string message) => Request.Mail.InitialResponse || Session.Capabilities.Contains("SASL-IR");

    protected override string Farewell()
    {
        Session.CommandCount++;
        return Tag + "LOGOUT";
    }

    protected override async Task OpenAsync()
    {
        var greeting = await ReadGreetingAsync();
        Session.IsLoggedIn = ImapSyntax.KindOf(greeting) switch
        {
            "OK" => false,
            "PREAUTH" => true,
            _ => throw new TransferException(
                TransferErrorCode.UnexpectedReply, $"{Host} did not greet as an IMAP server that is ready: {Shown(greeting)}"),
        };
        await LearnCapabilitiesAsync();
        if (await TryUpgradeAsync("STARTTLS", () => RunAsync("STARTTLS")))
        {
            await LearnCapabilitiesAsync();
        }

        await LogInAsync(
            Session.Capabilities.Contains("LOGINDISABLED") ? [] : [SignIn.Native],
            _ => RunAsync(
                WireText.FromText($"LOGIN {ImapSyntax.AtomOrQuoted(SignIn.Login!.User)} {ImapSyntax.AtomOrQuoted(SignIn.Login.Password)}")));
    }

    protected override async Task<SaslReply> StartSaslAsync(string arguments, string shownAs)
    {
        await SendAsync($"AUTHENTICATE {arguments}", $"AUTHENTICATE {shownAs}");
        return await ReadSaslAsync();
    }

    protected override async Task<SaslReply> ReadSaslAsync() =>
        await ReadPromptAsync() is { } challenge ? new(null, challenge) : new(Refused is null, Refused ?? "");

    private async Task LearnCapabilitiesAsync()
    {
        var listed = "";
        await RunAsync("CAPABILITY", response => listed = ImapSyntax.KindOf(response) == "CAPABILITY" ? response : listed);
        Session.Capabilities.UnionWith(listed.ToUpperInvariant().Split(' ', '\t').Skip(2));
    }

    private ValueTask SendAsync(string command, string? shownAs = null)
    {
        Session.CommandCount++;
        return Channel.SendAsync(Tag + command, Transfer.Cancel, Tag + (shownAs ?? Masked(command)));
    }

    /// <summary>Runs a command, shows each untagged response to <paramref name="take"/>, and gives the refusal, or null.</summary>
    private async Task<string?> RunAsync(string command, Action<string>? take = null)
    {
        var lines = command == _custom && !Conventions.TranslatesMethod ? [command] : ImapCommand.Lines(command);
        var isSecret = Masked(command) != command;
        await SendAsync(lines[0]);
        foreach (var line in lines[1..])
        {
            if (await ReadPromptAsync(take) is null)
            {
                return Refused ?? throw new TransferException(TransferErrorCode.UnexpectedReply, $"{Host} accepted a command before its end.");
            }

            await Channel.SendAsync(line, Transfer.Cancel, isSecret ? Secrets.Mask : null);
        }

        return await FinishAsync(take);
    }

    private async Task<string?> FinishAsync(Action<string>? take = null) => await ReadPromptAsync(take) is null
        ? Refused
        : throw new TransferException(
            TransferErrorCode.UnexpectedReply, $"{Host} waits for more of the command, and a command can be only one line.");

    /// <summary>Reads on to the command's end, which gives null, or to the server's prompt for more, which gives its text.</summary>
    private async Task<string?> ReadPromptAsync(Action<string>? take = null)
    {
        while (await ReadLineAsync() is { } line)
        {
            if (line is ['+', .. var prompt])
            {
                return prompt.Trim(' ');
            }

            var response = await CompleteAsync(line);
            take?.Invoke(response);
        }

        return null;
    }

    /// <summary>Null at the tagged line that ends the command.</summary>
    private async Task<string?> ReadLineAsync()
    {
        var line = await Channel.ReadLineAsync(Transfer.Cancel);
        IsEnded |= ImapSyntax.KindOf(line) == "BYE";
        if (!line.StartsWith(Tag, StringComparison.Ordinal))
        {
            return line;
        }

        var outcome = line[Tag.Length..];
        Refused = outcome.Split(' ', 2)[0].Equals("OK", StringComparison.OrdinalIgnoreCase) ? null : Shown(outcome);
        return null;
    }

    /// <summary>A whole response: its first line, and each literal with the line that follows it.</summary>
    private async Task<string> CompleteAsync(string line)
    {
        var response = new StringBuilder(line);
        var isText = ImapSyntax.KindOf(line) is "OK" or "NO" or "BAD" or "BYE";
        while (!isText && ImapSyntax.LiteralAfter(line) is { } length)
        {
            var literal = await Announced.ReadAsync(length <= LargestResponse - response.Length ? (int)length : throw TooLarge(), room =>
            {
                Transfer.Progress.NoteActivity();
                return Channel.Stream.ReadAtLeastAsync(room, 1, cancellationToken: Transfer.Cancel);
            });
            line = await Channel.ReadLineAsync(Transfer.Cancel);
            response.Append("\r\n").Append(Encoding.Latin1.GetString(literal)).Append(line);
        }

        return response.ToString();
    }

    private TransferException TooLarge() =>
        new(TransferErrorCode.TooLarge,
            $"{Host} sent an answer of more than {LargestResponse >> 20} MiB. A message of any size is fetched by its URL.");
}
