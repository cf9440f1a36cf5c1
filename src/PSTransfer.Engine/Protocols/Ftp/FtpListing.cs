using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Lists the present folder, as the server's text or as entries.</summary>
internal sealed class FtpListing(Transfer transfer, FtpControl control)
{
    private readonly DateTimeOffset _now = DateTimeOffset.UtcNow;
    private bool _hasQuoted;

    public async Task DownloadAsync(string command)
    {
        var conventions = transfer.Request.Conventions;
        var (reply, isRefused) = await RunAsync(command, wire => transfer.DownloadAsync(FtpText.FromWire(wire), new(null)));
        if (isRefused && reply.Code / 100 == 2 && conventions.TranslatesMethod)
        {
            // A custom command may have no data. curl calls that a failure.
            return;
        }

        var fault = FaultOf(command, reply, isRefused);
        if (fault is null && conventions.ConfirmsOutcome && transfer.Result.Size == 0 && command is "LIST" or "NLST")
        {
            fault = (await ReadEntriesAsync()).Fault;
        }

        // curl takes any 450 for an empty folder, and any 226 for a whole listing.
        if (fault is not null)
        {
            transfer.Log.Warn(conventions.ConfirmsOutcome || (isRefused && reply.Code != 450) ? throw fault : fault.Message);
        }
    }

    /// <summary>Reads the whole listing, and gives the work of passing it on, which needs no connection.</summary>
    public async Task<Action> ReadAsync(bool namesOnly)
    {
        var answer = namesOnly ? await AskAsync("NLST", line => new() { Name = line }) : await ReadEntriesAsync();

        // NLST may be forbidden, and says nothing of why it shows nothing.
        if (namesOnly && answer.Lines is [])
        {
            var entries = await ReadEntriesAsync();
            answer = answer.Fault is not null && answer.Refusal is not null ? entries : answer with { Fault = answer.Fault ?? entries.Fault };
        }

        return () => Emit(answer);
    }

    private async Task<Answer> ReadEntriesAsync()
    {
        var facts = control.Session.HasMlsd ? await AskAsync("MLSD", ListParser.ParseFacts) : null;
        if (facts is { Refusal: null })
        {
            return facts;
        }

        // Without -a many servers hide names that start with a dot. Others take it for a name.
        var all = await AskAsync("LIST -a", ParseLine);
        if (all.Entries.Any() || all.Refusal is 425 or 426)
        {
            control.Session.ListsDots ??= all.Refusal is null ? all.HasDot : null;
            return all;
        }

        var plain = await AskAsync("LIST", ParseLine);
        if (plain.Fault is not null || !plain.Lines.TrueForAll(ListParser.IsFiller))
        {
            return plain;
        }

        // ProFTPD lists a folder that it may not read as an empty one. Only MLSD, or the lack of ".", gives that away.
        if (facts is { Fault: not null, Refusal: not (202 or (>= 500 and <= 504)) })
        {
            return facts;
        }

        return all.Refusal is null && await ListsDotsAsync()
            ? plain with { Fault = new(FtpCouldNotRetrieve, $"Cannot list {transfer.Url}: the server shows nothing of it, not even '.'.") }
            : plain;
    }

    private async Task<bool> ListsDotsAsync()
    {
        try
        {
            return control.Session.ListsDots ??= (await AskAsync("LIST -a ..", ParseLine)).HasDot;
        }
        catch (TransferException failure) when (failure.Code == PartialFile && control.IsInStep)
        {
            return control.Session.ListsDots ??= false;
        }
    }

    private RemoteEntry? ParseLine(string line) => ListParser.ParseLine(line, _now);

    private void Emit(Answer answer)
    {
        var names = transfer.Names();
        string? Text(string? wire) => wire is null ? null : names.ToText(wire);
        string? unread = null;
        foreach (var line in answer.Lines)
        {
            if (answer.Parse(line) is { } entry)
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

        if (answer.Fault is not null || unread is not null)
        {
            throw answer.Fault ?? new TransferException(
                BadFileList,
                [
                    $"The listing of {transfer.Url} has a line in an unknown format: {new Reply(0, [unread!])}",
                    "  -Method LIST gives the server's own text.",
                ]);
        }
    }

    private async Task<Answer> AskAsync(string command, Func<string, RemoteEntry?> parse)
    {
        List<string> lines = [];
        var (reply, isRefused) = await RunAsync(
            command, async wire => lines = await ListingText.ReadLinesAsync(wire, parse, transfer.Progress.NoteActivity, transfer.Cancel));
        return new(lines, parse, isRefused ? reply.Code : null, FaultOf(command, reply, isRefused));
    }

    /// <summary>Gives the last reply, and whether it came in place of any data.</summary>
    private async Task<(Reply Reply, bool IsRefused)> RunAsync(string command, Func<Stream, Task> read)
    {
        using var data = new FtpData(transfer, control);
        await data.PrepareAsync(command, async () =>
        {
            await control.SetTypeAsync('A');
            if (!_hasQuoted)
            {
                _hasQuoted = true;
                await control.QuoteAsync('+');
            }
        });
        var reply = await data.StartAsync(command);
        return FtpData.IsStart(reply) ? (await data.ReceiveAsync(read), false) : (reply, true);
    }

    private TransferException? FaultOf(string command, Reply reply, bool isRefused)
    {
        if (isRefused)
        {
            // For curl, any 550 is a failure.
            var isEmpty = ListingText.MeansEmpty(reply, hasPath: command.Contains(' '))
                && (reply.Code != 550 || transfer.WantsItems || transfer.Request.Conventions.ConfirmsOutcome);
            return isEmpty ? null : FtpControl.Failure(FtpCouldNotRetrieve, $"Cannot list {transfer.Url}", reply);
        }

        return ListingText.AdmissionIn(reply) is { } line
            ? FtpControl.Failure(BadFileList, $"The listing of {transfer.Url} is not whole", new(reply.Code, [line]))
            : null;
    }

    /// <param name="Refusal">The code of the reply that came in place of the lines.</param>
    /// <param name="Fault">Why the lines are not the whole folder.</param>
    private sealed record Answer(List<string> Lines, Func<string, RemoteEntry?> Parse, int? Refusal, TransferException? Fault)
    {
        public IEnumerable<RemoteEntry> Entries => Lines.Select(Parse).OfType<RemoteEntry>();

        public bool HasDot => Lines.Exists(line => line.EndsWith(" .", StringComparison.Ordinal) && Parse(line)?.Name == ".");
    }
}
