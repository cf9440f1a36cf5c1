using System.Globalization;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Talks to the server's scp program. The name that it sends is never used.</summary>
internal sealed class ScpProtocol(Transfer transfer) : IProtocol
{
    private readonly string _path = WireText.RequireOneLine(SshPath.Of(transfer.Url), "The URL's path", MalformedUrl);
    private readonly Upload? _upload = transfer.UploadToStore();

    private string Name => _path[(_path.LastIndexOf('/') + 1)..];

    /// <summary>For the server's shell, in which a path must stay one word. Within quotes, csh still reads ! and fish a backslash.</summary>
    public static string Quote(string path) => path.All(each => char.IsAsciiLetterOrDigit(each) || "/._-:".Contains(each))
        ? path
        : $"'{string.Concat(path.Select(each => each is '\'' or '!' or '\\' ? $@"'\{each}'" : $"{each}"))}'";

    public Task RunAsync()
    {
        if (_upload is { Length: null })
        {
            throw new TransferException(UploadFailed, "SCP must know an upload's size beforehand. Use sftp://.");
        }

        return new SshRental(transfer).UseAsync(lease => BeginAsync(lease.Connection), async (session, program) =>
        {
            await (_upload is null ? FetchAsync(program) : StoreAsync(program, _upload));

            // A channel that is left open ends the session, and with it a file that was only looked at.
            if (!transfer.Request.HeadOnly)
            {
                session.CloseChannel();
            }
        });
    }

    private static long? Number(string text) => long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private async Task<RemoteScp> BeginAsync(SshSession session)
    {
        // Given the whole path, scp would put the file inside a folder of that name. A colon marks an appliance's volume.
        if (_upload is not null && transfer.Request.Conventions.ConfirmsOutcome && session.RunsPrograms && !_path.Contains(':'))
        {
            try
            {
                return await StartAsync(session, _path[..^Name.Length]);
            }
            catch (TransferException refusal)
            {
                // The account may be allowed only the command with the whole path.
                transfer.Log.Info(refusal.Cause);
                session.CloseChannel();
            }
        }

        return await StartAsync(session, _path);
    }

    private async Task<RemoteScp> StartAsync(SshSession session, string target)
    {
        var command = $"scp {(_upload is null ? "-pf" : "-t")} {Quote(target)}";
        transfer.Log.Sent(transfer.Names().ToText(command));
        var channel = await session.StartAsync(command, isSubsystem: false)
            ?? throw new TransferException(SshError, $"{transfer.Url.HostAndPort} will not run scp. Try sftp://.");
        var program = new RemoteScp(transfer, channel, _upload is null ? RemoteFileNotFound : UploadFailed);
        if (_upload is not null)
        {
            await program.ConfirmAsync("");
        }

        return program;
    }

    private async Task FetchAsync(RemoteScp program)
    {
        var line = await program.AskAsync("\0");
        DateTimeOffset? modified = null;
        if (line.StartsWith('T'))
        {
            modified = Number(line[1..].Split(' ')[0]) is { } seconds and <= uint.MaxValue ? DateTimeOffset.FromUnixTimeSeconds(seconds) : null;
            line = await program.AskAsync("\0");
        }

        var size = line.Split(' ') is [['C', ..], var digits, _, ..] && Number(digits) is { } number ? number : throw program.Unexpected(line);
        transfer.Describe(size, modified);
        transfer.NoteAnswer();
        if (!transfer.Request.HeadOnly)
        {
            await program.SendAsync("\0");
            await transfer.DownloadAsync(new BoundedStream(program.Stream, size), new(size) { Modified = modified });

            // If the file could not be read to its end, scp pads it and says so only now.
            await program.ConfirmAsync("", PartialFile);
        }
    }

    private async Task StoreAsync(RemoteScp program, Upload upload)
    {
        var mode = Convert.ToString(transfer.NewFileMode() ?? SftpProtocol.UsualFileMode, 8).PadLeft(4, '0');
        await program.ConfirmAsync($"C{mode} {upload.Length} {Name}\n");
        transfer.NoteAnswer();
        await transfer.UploadAsync(upload, chunk => program.Stream.WriteAsync(chunk, transfer.Cancel), transfer.Cancel);
        await program.ConfirmAsync("\0");
    }

    /// <summary>Its answers are a zero byte for yes, or a line, which is an error if it starts with byte 1 or 2.</summary>
    private sealed class RemoteScp(Transfer transfer, SshChannel channel, TransferErrorCode refused)
    {
        public LineStream Stream { get; } = new(channel);

        public async Task SendAsync(string wire)
        {
            try
            {
                await Stream.WriteAsync(Encoding.Latin1.GetBytes(wire), transfer.Cancel);
            }
            catch (IOException) when (channel.HasEnded)
            {
                // What it said before it ended is read next.
            }
        }

        public async Task<string> AskAsync(string wire, TransferErrorCode? code = null)
        {
            await SendAsync(wire);
            var hasSpoken = !Stream.Buffered.IsEmpty || await Stream.FillAsync(transfer.Cancel);
            transfer.Progress.NoteActivity();
            if (hasSpoken && Stream.Buffered[0] == 0)
            {
                await Stream.ReadExactlyAsync(new byte[1], transfer.Cancel);
                return "\0";
            }

            var line = (await Stream.ReadLineAsync(transfer.Cancel)).TrimEnd('\n');
            transfer.Log.Received(WireText.ToText(line));
            if (line is not ['\x01' or '\x02', .. var reason])
            {
                return line;
            }

            var metFolder = refused == UploadFailed && reason.EndsWith("Is a directory", StringComparison.Ordinal);
            throw new TransferException(
                code ?? refused,
                [
                    $"Cannot {(refused == UploadFailed ? "store" : "fetch")} {transfer.Url}: {new Reply(0, [reason])}",
                    metFolder ? "  To upload into a folder, see that it exists, and end its URL in a slash." : null,
                ]);
        }

        public async Task ConfirmAsync(string wire, TransferErrorCode? code = null)
        {
            if (await AskAsync(wire, code) is not "\0" and var line)
            {
                throw Unexpected(line);
            }
        }

        public TransferException Unexpected(string line)
        {
            var said = line.Length > 0 ? new Reply(0, [line]).ToString() : channel.Complaint.Trim();
            return SshSession.ProgramFailure(transfer, "scp", said.Length > 0 ? said : "it ended");
        }
    }
}
