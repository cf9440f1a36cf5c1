using System.Globalization;
using System.Text;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>curl's quote commands for SFTP, which the client carries out.</summary>
internal sealed class SftpCommands(Transfer transfer, SftpClient sftp)
{
    /// <summary>Splits at blanks. Inside either kind of quotes, a backslash keeps a quote or a backslash.</summary>
    public static List<string> Split(string command)
    {
        List<string> words = [];
        for (var rest = command.AsSpan().Trim(); !rest.IsEmpty; rest = rest.TrimStart())
        {
            var quote = rest[0] is '"' or '\'' ? rest[0] : (char?)null;
            var word = new StringBuilder();
            var index = quote is null ? 0 : 1;
            for (; index < rest.Length && (quote is null ? !char.IsWhiteSpace(rest[index]) : rest[index] != quote); index++)
            {
                word.Append(quote is not null && rest[index..] is ['\\', '"' or '\'' or '\\', ..] ? rest[++index] : rest[index]);
            }

            words.Add(quote is null || index < rest.Length ? word.ToString() : throw Invalid($"A quote is not closed in the command '{command}'"));
            rest = rest[(quote is null ? index : index + 1)..];
        }

        return words;
    }

    public async Task RunAsync(char? prefix)
    {
        foreach (var (command, mayFail) in transfer.QuoteCommands(prefix))
        {
            var reply = await SendAsync(command);
            try
            {
                _ = reply is null ? null : SftpClient.Require(reply, SftpType.Status, $"The command '{command}' failed");
            }
            catch (TransferException failure)
            {
                if (!mayFail)
                {
                    throw new TransferException(TransferErrorCode.QuoteCommandFailed, [failure.Message, await AdviseAsync(Split(command))]);
                }

                transfer.Log.Info(failure.Message);
            }
        }
    }

    private static TransferException Invalid(string fault) => new(TransferErrorCode.QuoteCommandFailed, $"{fault}.");

    private static uint Id(string text) =>
        uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id)
            ? id
            : throw Invalid($"'{text}' is not the number of a user or a group");

    private static uint Time(string text) =>
        LenientDate.Parse(text)?.ToUnixTimeSeconds() is >= 0 and <= uint.MaxValue and var seconds
            ? (uint)seconds
            : throw Invalid($"'{text}' is not a date");

    private string Path(string word) => SshPath.FromHome(transfer.Names().ToWire(word));

    private async Task<SftpPacket?> SendAsync(string command)
    {
        var words = Split(command);
        return (words.FirstOrDefault()?.ToLowerInvariant(), words.Skip(1).ToArray()) switch
        {
            ("pwd", []) => await ShowFolderAsync(),
            ("rm", [var path]) => await sftp.AskAsync(SftpType.Remove, Path(path)),
            ("rmdir", [var path]) => await sftp.AskAsync(SftpType.RemoveFolder, Path(path)),
            ("mkdir", [var path]) => await sftp.MakeFolderAsync(Path(path)),
            ("rename", [var from, var to]) => await sftp.RenameAsync(Path(from), Path(to)),

            // The target goes first, as OpenSSH and curl have it.
            ("ln" or "symlink", [var target, var link]) => await sftp.AskAsync(SftpType.Link, Path(target), Path(link)),
            ("chmod", [var mode, var path]) => await ChangeAsync(
                path, _ => new() { Mode = (uint)(FileRequests.ParseMode(mode) ?? throw Invalid($"'{mode}' is not an octal mode")) }),
            ("chown", [var user, var path]) => await ChangeAsync(path, old => new() { Owners = (Id(user), old.Owners?.Group ?? uint.MaxValue) }),
            ("chgrp", [var group, var path]) => await ChangeAsync(path, old => new() { Owners = (old.Owners?.User ?? uint.MaxValue, Id(group)) }),
            ("atime", [var date, var path]) => await ChangeAsync(path, old => new() { Times = (Time(date), old.Times?.Modified ?? Time(date)) }),
            ("mtime", [var date, var path]) => await ChangeAsync(path, old => new() { Times = (old.Times?.Accessed ?? Time(date), Time(date)) }),
            _ => throw Invalid(
                $"'{command}' is not an SFTP command with its arguments. "
                + "The commands are atime, chgrp, chmod, chown, ln, mkdir, mtime, pwd, rename, rm, rmdir and symlink"),
        };
    }

    private async Task<string?> AdviseAsync(List<string> failed) =>
        failed is [var verb, var from, var to] && verb.Equals("rename", StringComparison.OrdinalIgnoreCase) && !sftp.Channel.HasPosixRename
        && await sftp.StatAsync(Path(from)) is not null && await sftp.StatAsync(Path(to)) is { IsFolder: false }
            ? $"  '{to}' exists, and this server cannot rename over a file. Remove it first with an rm command, or choose another name."
            : null;

    // Owners and times are set in pairs, so the other half must be looked up.
    private async Task<SftpPacket> ChangeAsync(string path, Func<SftpAttributes, SftpAttributes> change) =>
        await sftp.AskAsync(SftpType.SetStat, [Path(path), .. change(await sftp.StatAsync(Path(path)) ?? new()).Fields]);

    private async Task<SftpPacket?> ShowFolderAsync()
    {
        var line = $"257 \"{await sftp.NameAsync(SftpType.RealPath, ".")}\" is current directory.";
        transfer.Log.Received(WireText.ToText(line));
        transfer.Result.StatusDescription = PrintableText.Line(transfer.Names().ToText(line));
        await StreamSink.WriteAsync(transfer.Request.Output.HeaderStream ?? Stream.Null, Encoding.Latin1.GetBytes(line + "\n"), transfer.Cancel);
        return null;
    }
}
