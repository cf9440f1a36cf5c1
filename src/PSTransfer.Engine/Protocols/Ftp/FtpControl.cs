using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>One transfer's conversation on a control connection. Commands and names are wire text.</summary>
internal sealed partial class FtpControl(Transfer transfer, FtpSession session)
{
    private const int ClosingCode = 421;
    private const int MostRepliesToAbort = 3;
    private const string TelnetEscape = "\u00ff", TelnetDataMark = "\u00ff\u00f2";

    private readonly ConcurrentQueue<string> _heard = [];
    private bool _awaitsFirstChange;
    private Task<Reply>? _aborted;

    public FtpSession Session => session;

    public LineChannel Lines => field ??= new(session.Connection, transfer.Log) { OnLine = Hear };

    public bool HasAnswered { get; private set; }

    /// <summary>Whether every command has had its last reply, so that another transfer could follow.</summary>
    public bool IsInStep { get; set; } = true;

    /// <summary>Whether a data connection has used the TLS session. If that connection fails, the session may never be resumed again.</summary>
    public bool HasLentSession { get; set; }

    /// <summary>Whether the last reply was that there is no such file. One code serves for that and for what is forbidden.</summary>
    public bool FoundNoFile => transfer.Result is { StatusCode: 550, StatusDescription: { } words }
        && !Array.Exists(["denied", "not allowed", "permitted"], word => words.Contains(word, StringComparison.OrdinalIgnoreCase));

    public static TransferException Failure(TransferErrorCode code, string what, Reply reply) => new(code, $"{what}: {reply}");

    public async Task<Reply> AskAsync(string command)
    {
        await SendAsync(command);
        return await TakeAsync(ListenAsync());
    }

    /// <summary>Asks, and fails unless the reply is in the 200s.</summary>
    public async Task RequireAsync(string command, TransferErrorCode code, string what)
    {
        if (await AskAsync(command) is { Code: < 200 or > 299 } reply)
        {
            throw Failure(code, what, reply);
        }
    }

    public ValueTask SendAsync(string command, bool isSecret = false)
    {
        // Another try would remove or rename whatever has taken the file's place.
        (IsInStep, _awaitsFirstChange) = (false, !transfer.Result.Wire.MayHaveActed && Destructive().IsMatch(command));
        transfer.Result.Wire.MayHaveActed |= _awaitsFirstChange;
        var wire = session.ReadsTelnet == true ? command.Replace(TelnetEscape, TelnetEscape + TelnetEscape) : command;
        return Lines.SendAsync(wire, transfer.Cancel, isSecret || HoldsSecret(command) ? $"{command.Split(' ')[0]} {Secrets.Mask}" : null);
    }

    /// <summary>Starts to read a reply that may come while data moves. It counts once it is given to <see cref="TakeAsync"/>.</summary>
    public Task<Reply> ListenAsync()
    {
        IsInStep = false;
        return Lines.ReadReplyAsync(transfer.Cancel).AsTask();
    }

    public async Task<Reply> TakeAsync(Task<Reply> listening)
    {
        var reply = await NoteAsync(await listening);
        return reply.Code == ClosingCode ? throw Failure(TransferErrorCode.Timeout, $"{transfer.Url.HostAndPort} ended the session", reply) : reply;
    }

    /// <summary>Records a reply, even one that ends the session.</summary>
    public async Task<Reply> NoteAsync(Reply reply)
    {
        transfer.Progress.NoteActivity();
        (transfer.Result.StatusCode, transfer.Result.StatusDescription) =
            (reply.Code, PrintableText.Line(WireText.ToText(reply.Lines[^1][3..].Trim())));

        // As in curl, replies are the headers of --dump-header, and no part of --include.
        var text = string.Concat(_heard);
        _heard.Clear();
        transfer.Result.Wire.HeaderBytes += text.Length;
        if (transfer.Request.Output.HeaderStream is { } headers)
        {
            await StreamSink.WriteAsync(headers, Encoding.Latin1.GetBytes(text), transfer.Cancel);
        }

        if (reply.Code != ClosingCode)
        {
            transfer.Result.Wire.MayHaveActed &= !(_awaitsFirstChange && reply.Code >= 400);
            (HasAnswered, IsInStep, _awaitsFirstChange) = (true, reply.Code >= 200 && Lines.Stream.Buffered.Trim("\r\n"u8).IsEmpty, false);
        }

        return reply;
    }

    /// <summary>Ends a download of which enough has come. Servers differ in how many replies follow, so the session serves no other.</summary>
    public async Task AbortAsync(Task<Reply> ending)
    {
        (_aborted, IsInStep) = (ending, false);
        try
        {
            await SendOutOfTurnAsync("ABOR");
        }
        catch (Exception gone) when (NetworkErrors.IsNetworkError(gone))
        {
            // The bytes that were wanted are here.
        }
    }

    /// <summary>Finds out how to send byte 255, if a name has it. Sent the wrong way, it names another file.</summary>
    public async Task LearnEscapingAsync(string names)
    {
        if (session.ReadsTelnet is null && names.Contains(TelnetEscape, StringComparison.Ordinal))
        {
            // Only a server that reads Telnet finds a valid type here.
            (session.ReadsTelnet, session.Type) = ((await AskAsync($"TYPE {TelnetDataMark}I")).Code == 200, default);
        }
    }

    public async Task SetTypeAsync(char type)
    {
        if (session.Type != type)
        {
            await RequireAsync($"TYPE {type}", FtpCouldNotSetType, "The server refused the transfer mode");
            session.Type = type;
        }
    }

    /// <summary>
    /// Goes by name to the part of a path that the session is in, as those folders may have been renamed or replaced since.
    /// False if even the login's folder is gone.
    /// </summary>
    public async Task<bool> TryReturnAsync(string[] folders)
    {
        var shared = folders[..(IsBelowEntry(folders) ? folders.AsSpan().CommonPrefixLength([.. session.Folders]) : 0)];
        session.Folders.Clear();
        if (shared.Length > 0 && await TryJumpAsync(shared))
        {
            return true;
        }

        var reply = await AskAsync($"CWD {session.EntryPath}");
        if (!ForbidsCommand(reply))
        {
            return reply.Code / 100 == 2;
        }

        // A drop box may allow no CWD at all, and would else get a new login for every file.
        return await AskAsync("PWD") is { Code: 257 } place && FtpLogin.FolderIn(place.Lines[^1]) == session.EntryPath;
    }

    /// <summary>Goes to a folder that is known to exist by one command, where that saves any. What it leaves undone is done step by step.</summary>
    public async Task TakeShortcutAsync(string[] folders)
    {
        var steps = folders.AsSpan().StartsWith([.. session.Folders]) ? folders.Length - session.Folders.Count : folders.Length + 1;
        if (steps > 1 && (IsBelowEntry(folders) || folders is ["/", ..]))
        {
            await TryJumpAsync(folders);
        }
    }

    public async Task ChangeFolderAsync(string[] folders, bool create)
    {
        if (folders is [['/', ..], ..] && !folders.SequenceEqual(session.Folders))
        {
            session.Folders.Clear();
        }
        else if (!folders.AsSpan().StartsWith([.. session.Folders]))
        {
            await RequireAsync($"CWD {session.EntryPath}", RemoteAccessDenied, "Cannot return to the login's folder");
            session.Folders.Clear();
        }

        foreach (var folder in folders[session.Folders.Count..])
        {
            var reply = await AskAsync($"CWD {folder}");
            if (reply.Code / 100 != 2 && create)
            {
                // Another client may have made it meanwhile, so CWD has the last word.
                var made = await AskAsync($"MKD {folder}");
                reply = await AskAsync($"CWD {folder}") is { Code: >= 200 and < 300 } entered ? entered : made.Code / 100 == 2 ? reply : made;
            }

            session.Folders.Add(reply.Code / 100 == 2
                ? folder
                : throw Failure(
                    RemoteAccessDenied,
                    $"Cannot {(create ? "create" : "enter")} the folder '{transfer.Names().ToText(folder)}' of {transfer.Url}",
                    reply));
        }
    }

    public async Task<long?> SizeAsync(string name)
    {
        // Some servers put words before the number.
        var text = await AskAsync($"SIZE {name}") is { Code: 213 } reply ? reply.Lines[^1][3..].TrimEnd() : "";
        var digits = text[(text.LastIndexOfAny([' ', '=', ':']) + 1)..];
        return long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var size) ? size : null;
    }

    public async Task<DateTimeOffset?> ModifiedAsync(string name)
    {
        // Many servers take "MDTM time name" for an order to set that file's time.
        var reply = await AskAsync(StartsWithTime().IsMatch(name) ? $"MDTM ./{name}" : $"MDTM {name}");
        return reply.Code == 213 ? ListParser.ParseStamp(reply.Lines[^1][3..].Trim()) : null;
    }

    public async Task QuoteAsync(char? prefix)
    {
        await CatchUpAsync();
        foreach (var (command, mayFail) in transfer.QuoteCommands(prefix))
        {
            var reply = await AskAsync(transfer.Names().ToWire(command));
            reply = reply.Code < 200 ? await TakeAsync(ListenAsync()) : reply;
            if (reply.Code >= 400 && !mayFail)
            {
                throw Failure(QuoteCommandFailed, $"The command {command.Split(' ')[0]} failed", reply);
            }

            // It may have been TYPE.
            session.Type = default;
        }
    }

    private static bool ForbidsCommand(Reply reply) =>
        reply.Code is 500 or 502 || (reply.Code == 550 && reply.Lines[^1].Contains("denied", StringComparison.OrdinalIgnoreCase));

    private static bool HoldsSecret(string command) =>
        command.StartsWith("PASS ", StringComparison.OrdinalIgnoreCase) || command.StartsWith("ACCT ", StringComparison.OrdinalIgnoreCase);

    [GeneratedRegex(@"^ *(?:DELE|X?RMDA?|RNTO|SITE +(?:RMDIR|CPTO|EXEC))\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Destructive();

    [GeneratedRegex("^[0-9][^ ]{7,} ")]
    private static partial Regex StartsWithTime();

    private bool IsBelowEntry(string[] folders) => session.EntryPath is ['/', ..] && folders is [[not ('/' or '~'), ..], ..];

    private async Task<bool> TryJumpAsync(string[] folders)
    {
        var path = folders is ["/", .. var below] ? $"/{string.Join('/', below)}" : $"{session.EntryPath!.TrimEnd('/')}/{string.Join('/', folders)}";
        if ((await AskAsync($"CWD {path}")).Code / 100 != 2)
        {
            return false;
        }

        session.Folders.Clear();
        session.Folders.AddRange(folders);
        return true;
    }

    private ValueTask Hear(string line)
    {
        _heard.Enqueue(line);
        return default;
    }

    // After ABOR, only the 200 of a NOOP shows that no reply is still to come.
    private async Task CatchUpAsync()
    {
        if (_aborted is null)
        {
            return;
        }

        await _aborted;
        await SendOutOfTurnAsync("NOOP");
        for (var count = 0; await ListenAsync() is { Code: not 200 } reply; count++)
        {
            if (count == MostRepliesToAbort)
            {
                throw Failure(UnexpectedReply, "The server did not come to rest after ABOR", reply);
            }
        }

        _aborted = null;
    }

    private ValueTask SendOutOfTurnAsync(string command)
    {
        transfer.Log.Sent(command);
        return Lines.Stream.WriteAsync(Encoding.Latin1.GetBytes(command + "\r\n"), transfer.Cancel);
    }
}
