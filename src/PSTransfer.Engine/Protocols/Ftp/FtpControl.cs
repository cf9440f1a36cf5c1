using System.Globalization;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>One transfer's conversation on a control connection. Commands and names are wire text.</summary>
internal sealed class FtpControl(Transfer transfer, FtpSession session)
{
    private const int ClosingCode = 421;

    public FtpSession Session => session;

    public LineChannel Lines { get; } = new(session.Connection, transfer.Log);

    public bool HasAnswered { get; private set; }

    /// <summary>Whether every command has had its last reply, so that another transfer could follow.</summary>
    public bool IsInStep { get; set; } = true;

    /// <summary>Whether a data connection has used the TLS session. If that connection fails, the session may never be resumed again.</summary>
    public bool HasLentSession { get; set; }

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
        IsInStep = false;
        return Lines.SendAsync(command, transfer.Cancel, isSecret || HoldsSecret(command) ? $"{command.Split(' ')[0]} {Secrets.Mask}" : null);
    }

    /// <summary>Starts to read a reply that may come while data moves. It counts once it is given to <see cref="TakeAsync"/>.</summary>
    public Task<Reply> ListenAsync()
    {
        IsInStep = false;
        return Lines.ReadReplyAsync(transfer.Cancel).AsTask();
    }

    public async Task<Reply> TakeAsync(Task<Reply> listening)
    {
        var reply = await listening;
        transfer.Progress.NoteActivity();
        (transfer.Result.StatusCode, transfer.Result.StatusDescription) =
            (reply.Code, PrintableText.Line(WireText.ToText(reply.Lines[^1][3..].Trim())));

        // As in curl, replies are the headers of --dump-header, and no part of --include.
        var text = string.Concat(reply.Lines.Select(line => line + "\r\n"));
        transfer.Result.Wire.HeaderBytes += text.Length;
        if (transfer.Request.Output.HeaderStream is { } headers)
        {
            await StreamSink.WriteAsync(headers, Encoding.Latin1.GetBytes(text), transfer.Cancel);
        }

        if (reply.Code == ClosingCode)
        {
            throw Failure(TransferErrorCode.Timeout, $"{transfer.Url.HostAndPort} ended the session", reply);
        }

        (HasAnswered, IsInStep) = (true, reply.Code >= 200 && Lines.Stream.Buffered.IsEmpty);
        return reply;
    }

    public async Task SetTypeAsync(char type)
    {
        if (session.Type != type)
        {
            await RequireAsync($"TYPE {type}", FtpCouldNotSetType, "The server refused the transfer mode");
            session.Type = type;
        }
    }

    public async Task ChangeFolderAsync(string[] folders, bool create)
    {
        if (!folders.AsSpan().StartsWith([.. session.Folders]))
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
                    RemoteAccessDenied, $"Cannot {(create ? "create" : "enter")} the folder '{WireText.ToText(folder)}' of {transfer.Url}", reply));
        }
    }

    public async Task<long?> SizeAsync(string name) =>
        await AskAsync($"SIZE {name}") is { Code: 213 } reply
        && reply.Lines[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries) is [_, .., var digits]
        && long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var size)
            ? size
            : null;

    public async Task<DateTimeOffset?> ModifiedAsync(string name) =>
        await AskAsync($"MDTM {name}") is { Code: 213 } reply ? ListParser.ParseStamp(reply.Lines[^1][3..].Trim()) : null;

    public async Task QuoteAsync(char? prefix)
    {
        foreach (var (command, mayFail) in transfer.QuoteCommands(prefix))
        {
            var reply = await AskAsync(WireText.FromText(command));
            reply = reply.Code < 200 ? await TakeAsync(ListenAsync()) : reply;
            if (reply.Code >= 400 && !mayFail)
            {
                throw Failure(QuoteCommandFailed, $"The command {command.Split(' ')[0]} failed", reply);
            }

            // It may have been TYPE.
            session.Type = default;
        }
    }

    private static bool HoldsSecret(string command) =>
        command.StartsWith("PASS ", StringComparison.OrdinalIgnoreCase) || command.StartsWith("ACCT ", StringComparison.OrdinalIgnoreCase);
}
