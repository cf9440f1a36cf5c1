using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <param name="Line">As ls -l would show it.</param>
internal sealed record SftpName(string Name, string Line, SftpAttributes Attributes, string? LinkTarget = null);

/// <summary>One transfer's operations on an SFTP channel. Paths and handles are wire text.</summary>
internal sealed class SftpClient(Transfer transfer, SftpChannel channel)
{
    public const uint ForReading = 1, ForWriting = 2, Appending = 4, Creating = 8, Truncating = 16;

    private const string FullDiskAdvice = " That is all that most servers say of a full disk or quota.";

    public SftpChannel Channel => channel;

    /// <summary>The reply if it is of the expected type, or a status of Ok where a status is expected. Otherwise it throws curl's code.</summary>
    /// <param name="vagueAdvice">Is added where the status names no cause.</param>
    public static SftpPacket Require(SftpPacket reply, SftpType expected, string what, string vagueAdvice = "")
    {
        if (reply.Type == expected && reply.Status is null or SftpStatus.Ok)
        {
            return reply;
        }

        var status = reply.Status is null ? throw SftpPacket.Malformed() : (SftpStatus)reply.ReadNumber();
        var code = status switch
        {
            SftpStatus.NoSuchFile or SftpStatus.NoSuchPath => RemoteFileNotFound,
            SftpStatus.PermissionDenied => RemoteAccessDenied,
            SftpStatus.NoSpace or SftpStatus.QuotaExceeded => RemoteDiskFull,
            SftpStatus.FileExists => RemoteFileExists,
            _ => SshError,
        };
        var reason =
            reply.HasMore && reply.ReadText() is { Length: > 0 and < 400 } text ? PrintableText.Line(WireText.ToText(text)) : status.ToString();
        throw new TransferException(code, $"{what}: {reason.TrimEnd('.')}.{(status == SftpStatus.Failure ? vagueAdvice : "")}");
    }

    public async Task<SftpPacket> AskAsync(SftpType type, params object[] fields)
    {
        if (type is not (SftpType.Close or SftpType.ReadFolder))
        {
            transfer.Log.Sent($"{type} {WireText.ToText(string.Join(' ', fields.OfType<string>()))}");
        }

        // Another try would remove or rename whatever has taken the file's place.
        var (wire, hadActed) = (transfer.Result.Wire, transfer.Result.Wire.MayHaveActed);
        wire.MayHaveActed |= type is SftpType.Remove or SftpType.RemoveFolder or SftpType.Rename || fields is [SftpChannel.PosixRename, _, _];
        var reply = await channel.AskAsync(type, fields, transfer.Cancel);
        wire.MayHaveActed &= hadActed || reply.Status == SftpStatus.Ok;
        transfer.Progress.NoteActivity();
        return reply;
    }

    /// <summary>Null if the server will not say.</summary>
    public async Task<SftpAttributes?> StatAsync(string path) =>
        await AskAsync(SftpType.Stat, path) is { Type: SftpType.Attributes } reply ? reply.ReadAttributes() : null;

    /// <summary>The one name that RealPath or ReadLink answers with.</summary>
    public async Task<string?> NameAsync(SftpType type, string path) =>
        await AskAsync(type, path) is { Type: SftpType.Name } reply && reply.ReadNumber() > 0 ? reply.ReadText() : null;

    public async Task<string> OpenAsync(SftpType type, string what, params object[] fields)
    {
        var handle = Require(await AskAsync(type, fields), SftpType.Handle, what).ReadText();
        channel.OpenHandles++;
        return handle;
    }

    public async Task<SftpPacket> CloseAsync(string handle)
    {
        channel.OpenHandles--;
        return await AskAsync(SftpType.Close, handle);
    }

    /// <summary>Replaces the target in one step where the server can. SFTP's own rename refuses one that exists.</summary>
    public async Task<SftpPacket> RenameAsync(string from, string to) =>
        channel.HasPosixRename && await AskAsync(SftpType.Extended, SftpChannel.PosixRename, from, to) is { Status: not SftpStatus.Unsupported } reply
            ? reply
            : await AskAsync(SftpType.Rename, from, to);

    /// <summary>Makes a folder and its parents. A failure shows in what is tried next.</summary>
    public async Task CreateFoldersAsync(string folder)
    {
        if (folder.TrimEnd('/') is { Length: > 0 } path && await StatAsync(path) is null)
        {
            await CreateFoldersAsync(path[..(path.LastIndexOf('/') + 1)]);
            await MakeFolderAsync(path);
        }
    }

    public Task<SftpPacket> MakeFolderAsync(string path) =>
        AskAsync(SftpType.MakeFolder, [path, .. new SftpAttributes { Mode = 0b111_101_101 }.Fields]);

    public async Task<List<SftpName>> ListAsync(string folder)
    {
        var what = $"Cannot list {transfer.Url}";
        var handle = await OpenAsync(SftpType.OpenFolder, what, folder);
        List<SftpName> names = [];
        var size = 0L;
        while (await AskAsync(SftpType.ReadFolder, handle) is { Status: not SftpStatus.End } reply)
        {
            var count = Require(reply, SftpType.Name, what).ReadNumber();
            for (var left = count > 0 ? count : throw SftpPacket.Malformed(); left > 0; left--)
            {
                var name = new SftpName(reply.ReadText(), reply.ReadText(), reply.ReadAttributes());
                var target = name.Attributes.IsLink ? await NameAsync(SftpType.ReadLink, $"{folder.TrimEnd('/')}/{name.Name}") : null;
                names.AddEntry(name with { LinkTarget = target }, size += name.Name.Length + name.Line.Length + (target?.Length ?? 0));
            }
        }

        await CloseAsync(handle);

        // OpenSSH leaves out what it cannot stat. In a folder that may be read but not entered, that is everything.
        if (names.Count == 0 && await AskAsync(SftpType.Stat, $"{folder.TrimEnd('/')}/.") is { Status: SftpStatus.PermissionDenied } refusal)
        {
            Require(refusal, SftpType.Attributes, what);
        }

        return names;
    }

    /// <summary>Keeps many writes under way, as each would otherwise cost a round trip.</summary>
    public async Task WriteAsync(string handle, long offset, Upload upload, string what)
    {
        Queue<uint> unconfirmed = [];
        async ValueTask ConfirmAsync(int leaving)
        {
            while (unconfirmed.Count > leaving)
            {
                Require(await channel.ReceiveAsync(unconfirmed.Dequeue(), transfer.Cancel), SftpType.Status, what, FullDiskAdvice);
                transfer.Progress.NoteActivity();
            }
        }

        async ValueTask SendAsync(ReadOnlyMemory<byte> data)
        {
            for (var start = 0; start < data.Length; start += channel.ChunkSize)
            {
                var chunk = data[start..Math.Min(data.Length, start + channel.ChunkSize)];
                await ConfirmAsync(leaving: channel.MostRequests - 1);
                unconfirmed.Enqueue(await channel.SendAsync(SftpType.Write, [handle, offset, chunk], transfer.Cancel));
                offset += chunk.Length;
            }
        }

        await transfer.UploadAsync(upload, SendAsync, transfer.Cancel);
        await ConfirmAsync(leaving: 0);
    }
}
