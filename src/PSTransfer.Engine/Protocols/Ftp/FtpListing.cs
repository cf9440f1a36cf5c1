using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Lists the present folder, as the server's text or as entries.</summary>
internal sealed class FtpListing(Transfer transfer, FtpControl control)
{
    // What some servers say of an empty folder.
    private const int NoFilesCode = 450;

    public async Task DownloadAsync(string command)
    {
        var reply = await RunAsync(command, text => transfer.DownloadAsync(text, new(null)));

        // A custom command may have no data. curl calls that a failure.
        if (reply is not null && !(reply.Code / 100 == 2 && transfer.Request.Conventions.TranslatesMethod))
        {
            throw Refused(reply);
        }
    }

    /// <summary>Reads the whole listing, and gives the work of passing it on, which needs no connection.</summary>
    public async Task<Action> ReadAsync(bool namesOnly)
    {
        var now = DateTimeOffset.UtcNow;
        List<string> lines = [];
        Func<string, RemoteEntry?> parse = line => ListParser.ParseLine(line, now);
        if (namesOnly)
        {
            await RequireAsync("NLST", lines);
            parse = line => new() { Name = line };
        }
        else if (control.Session.HasMlsd && await ReadLinesAsync("MLSD", lines) is null)
        {
            parse = ListParser.ParseFacts;
        }
        else if (await ReadLinesAsync("LIST -a", lines) is not null || !lines.Exists(line => parse(line) is not null))
        {
            // Without -a many servers hide names that start with a dot. Others take it for a name.
            lines.Clear();
            await RequireAsync("LIST", lines);
        }

        return () => Emit(lines, parse);
    }

    private void Emit(List<string> lines, Func<string, RemoteEntry?> parse)
    {
        static string? Text(string? wire) => wire is null ? null : WireText.ToText(wire);
        string? unread = null;
        foreach (var line in lines)
        {
            if (parse(line) is { } entry)
            {
                var decoded = entry with
                {
                    Name = Text(entry.Name)!,
                    LinkTarget = Text(entry.LinkTarget),
                    Owner = Text(entry.Owner),
                    Group = Text(entry.Group),
                };
                transfer.EmitEntry(decoded, entry.Name);
            }
            else if (!ListParser.IsFiller(line))
            {
                unread ??= line;
            }
        }

        if (unread is not null)
        {
            throw new TransferException(
                TransferErrorCode.BadFileList,
                $"The listing of {transfer.Url} has a line in an unknown format: {new Reply(0, [unread])}"
                + "\n  -Method LIST gives the server's own text.");
        }
    }

    private async Task RequireAsync(string command, List<string> lines)
    {
        if (await ReadLinesAsync(command, lines) is { } refusal)
        {
            throw Refused(refusal);
        }
    }

    private Task<Reply?> ReadLinesAsync(string command, List<string> lines) => RunAsync(command, async text =>
    {
        var reader = new LineStream(text);
        var size = 0L;
        while (await reader.ReadLineAsync(transfer.Cancel) is { Length: > 0 } line)
        {
            lines.AddEntry(line.TrimEnd('\r', '\n'), size += line.Length);
            transfer.Progress.NoteActivity();
        }
    });

    /// <summary>Gives the reply if it was a refusal.</summary>
    private async Task<Reply?> RunAsync(string command, Func<Stream, Task> read)
    {
        await control.SetTypeAsync('A');
        using var data = new FtpData(transfer, control);
        await data.PrepareAsync(command);
        var reply = await data.StartAsync(command);
        if (!FtpData.IsStart(reply))
        {
            return reply.Code == NoFilesCode ? null : reply;
        }

        await data.ReceiveAsync(wire => read(FtpText.FromWire(wire)));
        return null;
    }

    private TransferException Refused(Reply reply) => FtpControl.Failure(TransferErrorCode.FtpCouldNotRetrieve, $"Cannot list {transfer.Url}", reply);
}
