using System.Text;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.Mail;

// What a URL asks for, as bytes.
internal sealed partial class ImapProtocol
{
    // curl prints every untagged response to these, and to other commands only those of the same name.
    private static readonly string[] Talkative = ["SELECT", "EXAMINE", "SEARCH", "EXPUNGE", "LSUB", "UID", "GETQUOTAROOT", "NOOP"];

    private static readonly string[] StayInMailbox = ["CHECK", "COPY", "EXPUNGE", "FETCH", "MOVE", "NOOP", "SEARCH", "STORE", "UID"];

    private bool ReadingMarksAsSeen => !Conventions.LeavesMailUnread;

    protected override async Task WorkAsync()
    {
        if (_message is not null)
        {
            await AppendAsync(_message);
        }
        else if (_custom is not null)
        {
            await RunCustomAsync(_custom);
        }
        else if (_url is { Mailbox: not null, Message: { } message })
        {
            await EnterAsync(ReadingMarksAsSeen);
            await FetchAsync(message);
        }
        else if (Transfer.WantsItems)
        {
            Transfer.BeginItems();
            await (_url.Mailbox is null ? EmitMailboxesAsync() : EmitMessagesAsync(_url.Mailbox));
        }
        else if (_url.Search is { } search)
        {
            await EnterAsync(ReadingMarksAsSeen);
            await PrintAnswerAsync($"SEARCH {search}", kind => kind is "SEARCH" or "ESEARCH");
        }
        else
        {
            await PrintAnswerAsync($"LIST {ImapSyntax.Quote(_url.Mailbox ?? "")} *", kind => kind == "LIST");
        }
    }

    private async Task RunCustomAsync(string command)
    {
        await EnterAsync(mayChange: true);
        var verb = command.Split(' ')[0].ToUpperInvariant();
        Session.Selection = StayInMailbox.Contains(verb) ? Session.Selection : null;
        Transfer.Result.Wire.MayHaveActed = true;
        var printsAll = Conventions.GivesWholeAnswers || Talkative.Contains(verb);
        await PrintAnswerAsync(command, kind => printsAll || kind == verb || (verb, kind) is ("STORE", "FETCH"));
    }

    private static string? SelectCommand(string? mailbox, bool mayChange) =>
        mailbox is null ? null : $"{(mayChange ? "SELECT" : "EXAMINE")} {ImapSyntax.AtomOrQuoted(mailbox)}";

    /// <summary>Sends a command with each spelling of the mailbox until one is taken. Gives the first refusal if none is.</summary>
    private async Task<string?> TrySpellingsAsync(Func<string, string> command, Func<Task<string?>> readRefusal)
    {
        string? first = null;
        foreach (var spelling in _url.Spellings)
        {
            await SendAsync(command(spelling));
            if (await readRefusal() is not { } refusal)
            {
                return null;
            }

            first ??= refusal;
        }

        return first;
    }

    /// <summary>Opening the mailbox anew shows that its name still means the same one.</summary>
    private Task EnterAsync(bool mayChange)
    {
        var mustConfirm = Conventions.ConfirmsOutcome || _url["UIDVALIDITY"] is not null;
        return mustConfirm || Session.Selection != SelectCommand(_url.Mailbox, mayChange) ? SelectAsync(mayChange) : Task.CompletedTask;
    }

    /// <summary>Opens the URL's mailbox, if it has one, and gives its UIDVALIDITY and whether it is empty.</summary>
    private async Task<(string? Validity, bool IsEmpty)> SelectAsync(bool mayChange)
    {
        (string? Validity, bool IsEmpty) state = default;
        if (_url.Mailbox is not { } mailbox)
        {
            return state;
        }

        void Note(string response) => state = response.ToUpperInvariant().Split(' ', ']') switch
        {
            ["*", "OK", "[UIDVALIDITY", var validity, ..] => (validity, state.IsEmpty),
            ["*", var count, "EXISTS"] => (state.Validity, count == "0"),
            _ => state,
        };
        var refusal = await TrySpellingsAsync(spelling => SelectCommand(spelling, mayChange)!, () => FinishAsync(Note));
        Session.Selection = refusal is null ? SelectCommand(mailbox, mayChange) : null;
        var name = ImapUrl.DecodeName(mailbox);
        return refusal is not null ? throw Refusal(TransferErrorCode.LoginDenied, $"{Host} would not open the mailbox '{name}': {refusal}")
            : _url["UIDVALIDITY"] is { } wanted && (state.Validity ?? wanted) != wanted
                ? throw Refusal(TransferErrorCode.RemoteFileNotFound, $"The mailbox '{name}' has been renumbered: its UIDVALIDITY has changed.")
            : state;
    }

    private async Task PrintAnswerAsync(string command, Func<string, bool> isPrinted)
    {
        var text = new StringBuilder();
        var refusal = await RunAsync(command, response =>
        {
            // curl prints no literals.
            var printed = Conventions.GivesWholeAnswers ? response : response.Split("\r\n", 2)[0];
            if (ImapSyntax.KindOf(response) is { } kind && isPrinted(kind) && text.Append(printed).Append("\r\n").Length > LargestResponse)
            {
                throw TooLarge();
            }
        });
        await PrintAsync(text.ToString());
        RequireAccepted(command, refusal);
    }

    private void RequireAccepted(string command, string? refusal)
    {
        if (refusal is not null)
        {
            var lacksCharset = refusal.Contains("[BADCHARSET", StringComparison.OrdinalIgnoreCase);
            throw Refusal(
                TransferErrorCode.QuoteCommandFailed,
                $"{Host} refused {Shown(Masked(command))}: {refusal}",
                lacksCharset ? "  Search for a part of the text that is ASCII, or list the mailbox and choose with Where-Object." : null);
        }
    }

    private async Task FetchAsync(string message)
    {
        var section = _url["SECTION"] ?? (WantsHeaders ? "HEADER" : "");
        var part = $"BODY{(ReadingMarksAsSeen ? "" : ".PEEK")}[{section}]{(_url["PARTIAL"] is { } range ? $"<{range}>" : "")}";
        await SendAsync($"{(_url["UID"] is null ? "" : "UID ")}FETCH {message} {part}");
        while (await ReadLineAsync() is { } line)
        {
            if (await OpenBodyAsync(line) is var (body, length))
            {
                await (DropsBody ? body.CopyToAsync(Stream.Null, Transfer.Cancel) : Transfer.DownloadAsync(body, new(length)));
                if (await FinishAsync() is { } refusal)
                {
                    throw Refusal(TransferErrorCode.UnexpectedReply, $"{Host} failed after sending the message: {refusal}");
                }

                return;
            }
        }

        throw Refusal(TransferErrorCode.RemoteFileNotFound, $"There is no message at {Transfer.Url}{(Refused is null ? "." : $": {Refused}")}");
    }

    /// <summary>Null, after reading past it, for a response that holds no body: a server may report changed flags at any time.</summary>
    private async Task<(Stream Body, long Length)?> OpenBodyAsync(string line)
    {
        var hasBody = ImapSyntax.KindOf(line) == "FETCH" && line.Contains("BODY[", StringComparison.OrdinalIgnoreCase);
        if (hasBody && ImapSyntax.LiteralAfter(line) is { } length)
        {
            return (new BoundedStream(Channel.Stream, length), length);
        }

        var response = await CompleteAsync(line);
        return hasBody && ImapSyntax.Parse(response) is [.., List<object?> fields] && ImapSyntax.Field(fields, "BODY[") is string text
            ? (new MemoryStream(Encoding.Latin1.GetBytes(text)), text.Length)
            : null;
    }

    private async Task AppendAsync(Upload message)
    {
        var mailbox = _url.Mailbox ?? throw Refusal(TransferErrorCode.MalformedUrl, "A message is stored in a mailbox, and the URL names none.");
        var length = message.Length ?? throw Refusal(TransferErrorCode.UploadFailed, "IMAP cannot store a message whose length is unknown.");
        var flags = Enum.GetValues<MailMarks>().Where(flag => (Request.Mail.UploadFlags & flag) != 0).Select(flag => $"\\{flag}").ToArray();
        var flagList = flags is [] ? "" : $" ({string.Join(' ', flags)})";
        var refusal = await TrySpellingsAsync(
            spelling => $"APPEND {ImapSyntax.AtomOrQuoted(spelling)}{flagList} {{{length}}}",
            async () => await ReadPromptAsync() is null ? Refused ?? "it did not ask for it" : null);
        if (refusal is null)
        {
            await Transfer.UploadAsync(message, piece => Channel.Stream.WriteAsync(piece, Transfer.Cancel), Transfer.Cancel);
            Transfer.Result.Wire.MayHaveActed = true;
            await Channel.SendAsync("", Transfer.Cancel);
            refusal = await FinishAsync();
        }

        if (refusal is not null)
        {
            throw Refusal(TransferErrorCode.UploadFailed, $"{Host} would not store the message in '{ImapUrl.DecodeName(mailbox)}': {refusal}");
        }
    }
}
