using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>Lists a mailbox, fetches a message, or runs a custom command (RFC 1939).</summary>
internal sealed class Pop3Protocol : MailProtocol
{
    private const int LongestCommand = 255;
    private const int LargestList = 64 * 1024 * 1024;
    private const int PieceSize = 64 * 1024;

    private readonly string _number;
    private readonly string? _custom;

    public Pop3Protocol(Transfer transfer)
        : base(transfer) => (_number, _custom) = (Decode(transfer.Url.Path[1..]), Custom is null ? null : Decode(Custom));

    public override string Service => "pop";

    public override bool CanStartWith(string mechanism, string message) =>
        Request.Mail.InitialResponse && $"AUTH {mechanism} {message}\r\n".Length <= LongestCommand;

    protected override async Task OpenAsync()
    {
        var greeting = await ReadGreetingAsync();
        if (RefusalIn(greeting) is { } refusal)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, $"{Host} did not greet as a POP3 server that is ready: {refusal}");
        }

        await LearnCapabilitiesAsync();
        if (await TryUpgradeAsync("STLS", async () => RefusalIn(await AskAsync("STLS"))))
        {
            await LearnCapabilitiesAsync();
        }

        var stamp = greeting.IndexOf('<') is >= 0 and var start && greeting.EndsWith('>') && greeting.IndexOf('@', start) > 0
            ? greeting[start..]
            : null;
        string?[] ways = [stamp is null ? null : SignIn.Apop, Session.Capabilities.Contains("USER") ? SignIn.Native : null];
        await LogInAsync([.. ways.OfType<string>()], async way =>
        {
            var (user, password) = (WireText.FromText(SignIn.Login!.User), WireText.FromText(SignIn.Login.Password));
            return way == SignIn.Apop
                ? RefusalIn(await AskAsync($"APOP {user} {Digest(stamp + password)}"))
                : RefusalIn(await AskAsync($"USER {user}")) ?? RefusalIn(await AskAsync($"PASS {password}"));
        });
    }

    protected override async Task WorkAsync()
    {
        if (_number == "" && _custom is null && Transfer.WantsItems)
        {
            Transfer.BeginItems();
            await EmitMessagesAsync();
            return;
        }

        var number = await FindNumberAsync();
        var command = _custom is null ? OrdinaryCommand(number) : WithNumber(_custom, number);
        var words = command.ToUpperInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Transfer.Result.Wire.MayHaveActed = _custom is not null;
        var reply = await RequireAsync(command);
        Session.HasDeletions = words is ["DELE", ..] || (Session.HasDeletions && words is not ["RSET" or "QUIT"]);
        IsEnded = words is ["QUIT"];
        if (!HasBody(words))
        {
            await PrintAsync(Conventions.GivesWholeAnswers ? reply + "\r\n" : "");
        }
        else if (DropsBody)
        {
            await new ChunkStream(ReadBodyAsync()).CopyToAsync(Stream.Null, Transfer.Cancel);
        }
        else
        {
            await Transfer.DownloadAsync(new ChunkStream(ReadBodyAsync()), new(null));
        }
    }

    protected override async Task<SaslReply> StartSaslAsync(string arguments, string shownAs)
    {
        await Channel.SendAsync($"AUTH {arguments}", Transfer.Cancel, $"AUTH {shownAs}");
        return await ReadSaslAsync();
    }

    protected override async Task<SaslReply> ReadSaslAsync() => await Channel.ReadLineAsync(Transfer.Cancel) switch
    {
        ['+', 'O', 'K', ..] => new(true, ""),
        ['+', .. var challenge] => new(null, challenge.Trim(' ')),
        var refusal => new(false, Shown(refusal)),
    };

    private static string? RefusalIn(string reply) => reply.StartsWith("+OK", StringComparison.Ordinal) ? null : Shown(reply);

    [SuppressMessage("Security", "CA5351", Justification = "APOP is defined with MD5.")]
    private static string Digest(string wire) => Convert.ToHexString(MD5.HashData(Encoding.Latin1.GetBytes(wire))).ToLowerInvariant();

    private string OrdinaryCommand(string number)
    {
        if (number == "" || Request.RemoteFile.ListOnly)
        {
            return $"LIST {number}".TrimEnd();
        }

        return WantsHeaders ? $"TOP {number} 0" : $"RETR {number}";
    }

    // TOP wants the message's number before its count of lines.
    private string WithNumber(string custom, string number) => custom.ToUpperInvariant().Split(' ') switch
    {
        _ when number == "" => custom,
        ["TOP", var lines] when Conventions.TranslatesMethod => $"TOP {number} {lines}",
        _ => $"{custom} {number}",
    };

    // Nothing in a reply says whether more lines follow. For a command that is not known, --head says that none do.
    private bool HasBody(string[] words) => words switch
    {
        ["RETR" or "TOP" or "CAPA", ..] or ["LIST" or "UIDL" or "LANG" or "AUTH"] => true,
        ["LIST" or "UIDL" or "LANG" or "DELE" or "NOOP" or "RSET" or "STAT" or "QUIT" or "USER" or "PASS" or "APOP" or "UTF8", ..] => false,
        _ => !Request.HeadOnly,
    };

    private async Task LearnCapabilitiesAsync()
    {
        foreach (var words in await TryListAsync("CAPA") ?? [["USER"]])
        {
            var names = Array.ConvertAll(words, word => word.ToUpperInvariant());
            Session.Capabilities.UnionWith(names is ["SASL", .. var mechanisms] ? mechanisms.Select(name => $"AUTH={name}") : names.Take(1));
        }
    }

    /// <summary>Numbers shift when a session has deleted, so an entry's URL names its message in the fragment too.</summary>
    private async Task<string> FindNumberAsync()
    {
        if (_number == "" || Transfer.Url.Fragment is not { Length: > 0 } fragment)
        {
            return _number;
        }

        var uid = Decode(fragment);
        return (await AskAsync($"UIDL {_number}")).Split(' ') is ["+OK", _, var present, ..] && present == uid
            ? _number
            : (await TryListAsync("UIDL"))?.Find(words => words is [_, var each, ..] && each == uid)?[0]
                ?? throw Refusal(TransferErrorCode.RemoteFileNotFound, $"The message {Shown(uid)} is no longer on {Host}.");
    }

    private async Task EmitMessagesAsync()
    {
        await RequireAsync("LIST");
        var sizes = Words(await ReadTextAsync());
        var uids = (await TryListAsync("UIDL") ?? []).Where(words => words.Length > 1).ToLookup(words => words[0], words => words[1]);
        var entries = new List<MailMessageEntry>();
        foreach (var words in sizes)
        {
            if (words is [var first, var second, ..] && long.TryParse(first, out var number) && long.TryParse(second, out var size))
            {
                var uid = uids[first].FirstOrDefault();
                var url = UrlOf($"/{number}", uid is null ? null : Uri.EscapeDataString(uid));
                var entry = new MailMessageEntry { Number = number, Size = size, Uid = uid, Uri = url };
                entries.Add(!Request.RemoteFile.ListOnly && RefusalIn(await AskAsync($"TOP {number} 0")) is null
                    ? entry.With(await ReadTextAsync())
                    : entry);
            }
        }

        // A session locks the mailbox, and the next command in the pipeline will want it.
        await Session.CloseAsync();
        IsEnded = true;
        entries.ForEach(Transfer.Emit);
    }

    private static List<string[]> Words(string text) =>
        [.. text.Split('\n').Select(line => line.Split([' ', '\t', '\r'], StringSplitOptions.RemoveEmptyEntries)).Where(words => words.Length > 0)];

    private async Task<List<string[]>?> TryListAsync(string command) =>
        RefusalIn(await AskAsync(command)) is null ? Words(await ReadTextAsync(isTraced: true)) : null;

    private async Task<string> ReadTextAsync(bool isTraced = false)
    {
        var text = new StringBuilder();
        await foreach (var piece in ReadBodyAsync(isTraced))
        {
            if (text.Append(Encoding.Latin1.GetString(piece.Span)).Length > LargestList)
            {
                throw new TransferException(TransferErrorCode.TooLarge, $"{Host} sent a list or headers of more than {LargestList >> 20} MiB.");
            }
        }

        return text.ToString();
    }

    /// <summary>The lines up to the lone dot, without the dots that were doubled.</summary>
    private async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadBodyAsync(bool isTraced = false)
    {
        var piece = new StringBuilder();
        for (string? previous = null; ;)
        {
            var line = isTraced ? await Channel.ReadLineAsync(Transfer.Cancel) + "\r\n" : await Channel.Stream.ReadLineAsync(Transfer.Cancel);
            Transfer.Progress.NoteActivity();
            var startsLine = previous is null or [.., '\r', '\n'];
            if (startsLine && line == ".\r\n")
            {
                // curl takes the line end before the dot for a part of the body, even where it is the reply's.
                yield return Encoding.Latin1.GetBytes(Conventions.GivesWholeAnswers || previous is not null ? piece.ToString() : "\r\n");
                yield break;
            }

            previous = line.EndsWith('\n') ? line : throw new EndOfStreamException("the server closed it");
            if (piece.Append(line.AsSpan(startsLine && line is ['.', '.', ..] ? 1 : 0)).Length >= PieceSize)
            {
                yield return Encoding.Latin1.GetBytes(piece.ToString());
                piece.Clear();
            }
        }
    }

    private async Task<string> RequireAsync(string command)
    {
        var reply = await AskAsync(command);
        return RefusalIn(reply) is { } refusal
            ? throw Refusal(TransferErrorCode.UnexpectedReply, $"{Host} refused {Shown(Masked(command))}: {refusal}")
            : reply;
    }

    private async Task<string> AskAsync(string command)
    {
        await Channel.SendAsync(command, Transfer.Cancel, Masked(command));
        return await Channel.ReadLineAsync(Transfer.Cancel);
    }
}
