using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <param name="Line">As ls -l would show it.</param>
internal sealed record SftpName(string Name, string Line, SftpAttributes Attributes, string? LinkTarget = null);

/// <summary>One transfer's operations on an SFTP channel. Paths and handles are wire text.</summary>
/// <param name="requireOwnSession">Has the transfer start again if it shares its session.</param>
internal sealed class SftpClient(Transfer transfer, SftpChannel channel, Action requireOwnSession) : IDisposable
{
    public const uint ForReading = 1, ForWriting = 2, Appending = 4, Creating = 8, Truncating = 16;

    private const int MostPagesUnderWay = 32;
    private const string FullDiskAdvice = " That is all that most servers say of a full disk or quota.";

    private int _openHandles;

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

    /// <summary>Gives the reply, for which the next request need not wait. A server takes the requests for one file in order.</summary>
    public Task<SftpPacket> Send(SftpType type, params object[] fields)
    {
        transfer.Cancel.ThrowIfCancellationRequested();
        return channel.Send(type, fields, transfer.Progress);
    }

    public async Task<SftpPacket> AskAsync(SftpType type, params object[] fields)
    {
        transfer.Log.Sent($"{type} {WireText.ToText(string.Join(' ', fields.OfType<string>()))}");

        // Another try would remove or rename whatever has taken the file's place.
        var (wire, hadActed) = (transfer.Result.Wire, transfer.Result.Wire.MayHaveActed);
        wire.MayHaveActed |= type is SftpType.Remove or SftpType.RemoveFolder or SftpType.Rename || fields is [SftpChannel.PosixRename, _, _];
        var reply = await Send(type, fields).WaitAsync(transfer.Cancel);
        wire.MayHaveActed &= hadActed || reply.Status == SftpStatus.Ok;
        return reply;
    }

    /// <summary>Null if the server will not say.</summary>
    public async Task<SftpAttributes?> StatAsync(string path, bool followsLink = true) =>
        await AskAsync(followsLink ? SftpType.Stat : SftpType.LinkStat, path) is { Type: SftpType.Attributes } reply ? reply.ReadAttributes() : null;

    /// <summary>The one name that RealPath or ReadLink answers with.</summary>
    public async Task<string?> NameAsync(SftpType type, string path) => (await AskAsync(type, path)).ReadSoleName();

    public async Task<string> OpenAsync(SftpType type, string what, params object[] fields)
    {
        // A server that has no handle left has no word for that.
        var reply = await AskAsync(type, fields);
        if (reply.Status is { } status && (status == SftpStatus.Failure || !Enum.IsDefined(status)))
        {
            requireOwnSession();
        }

        var handle = Require(reply, SftpType.Handle, what).ReadText();
        _openHandles++;
        return handle;
    }

    /// <summary>Gives the reply, which matters only for a file that was written.</summary>
    public Task<SftpPacket> Close(string handle)
    {
        var reply = Send(SftpType.Close, handle);
        _openHandles--;
        return reply;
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
        var (names, size) = await ReadNamesAsync(handle, what);
        _ = Close(handle);
        var linkPlaces = Enumerable.Range(0, names.Count).Where(index => names[index].Attributes.IsLink);
        foreach (var links in linkPlaces.Chunk(SftpChannel.MostRequests))
        {
            var targets = await Task.WhenAll(links.Select(index => NameAsync(SftpType.ReadLink, $"{folder.TrimEnd('/')}/{names[index].Name}")));
            foreach (var (index, target) in links.Zip(targets))
            {
                Listing.RequireRoom(index, size += target?.Length ?? 0);
                names[index] = names[index] with { LinkTarget = target };
            }
        }

        // OpenSSH leaves out what it cannot stat. In a folder that may be read but not entered, that is everything.
        if (names.Count == 0 && await AskAsync(SftpType.Stat, $"{folder.TrimEnd('/')}/.") is { Status: SftpStatus.PermissionDenied } refusal)
        {
            Require(refusal, SftpType.Attributes, what);
        }

        return names;
    }

    /// <summary>Writes a file and closes it. Many requests are under way, as each would otherwise cost a round trip.</summary>
    public async Task WriteAsync(string handle, long offset, Upload upload, string what)
    {
        Queue<(Task<SftpPacket> Reply, long Offset)> unconfirmed = [];
        async ValueTask ConfirmAsync(long before)
        {
            while (unconfirmed.TryPeek(out var oldest)
                && (oldest.Offset < before || oldest.Reply.IsCompleted || unconfirmed.Count == SftpChannel.MostRequests))
            {
                Require(await unconfirmed.Dequeue().Reply.WaitAsync(transfer.Cancel), SftpType.Status, what, FullDiskAdvice);
            }
        }

        async ValueTask SendAsync(ReadOnlyMemory<byte> data)
        {
            while (!data.IsEmpty)
            {
                var chunk = data[..Math.Min(data.Length, channel.ChunkSize)];
                await ConfirmAsync(before: offset - SftpChannel.BytesUnderWay);
                unconfirmed.Enqueue((Send(SftpType.Write, handle, offset, chunk), offset));
                offset += chunk.Length;
                data = data[chunk.Length..];
            }
        }

        // An upload that breaks off is not closed, since some servers take that for the sign that it is whole.
        await transfer.UploadAsync(upload, SendAsync, transfer.Cancel);
        var flushing = transfer.Request.MustFlush && channel.HasFsync ? Send(SftpType.Extended, SftpChannel.Fsync, handle) : null;
        var closing = Close(handle);
        await ConfirmAsync(before: offset);
        if (flushing is not null && await flushing.WaitAsync(transfer.Cancel) is { Status: not SftpStatus.Unsupported } flushed)
        {
            Require(flushed, SftpType.Status, what, FullDiskAdvice);
        }

        Require(await closing.WaitAsync(transfer.Cancel), SftpType.Status, what);
    }

    public void Dispose()
    {
        if (_openHandles > 0)
        {
            channel.IsSpoilt = true;
        }
    }

    /// <summary>Asks for more pages in each round trip, the longer the listing turns out to be.</summary>
    private async Task<(List<SftpName> Names, long Size)> ReadNamesAsync(string handle, string what)
    {
        List<SftpName> names = [];
        var (size, hasEnded) = (0L, false);
        for (var depth = 2; !hasEnded; depth = Math.Min(depth * 4, MostPagesUnderWay))
        {
            foreach (var page in Enumerable.Range(0, depth).Select(_ => Send(SftpType.ReadFolder, handle)).ToList())
            {
                // A server that works on several at once may put the last names after the end. Another may refuse to be asked again.
                var reply = await page.WaitAsync(transfer.Cancel);
                hasEnded |= reply.Status == SftpStatus.End;
                if (hasEnded && reply.Status is not null)
                {
                    continue;
                }

                var count = Require(reply, SftpType.Name, what).ReadNumber();
                for (var left = count > 0 ? count : throw SftpPacket.Malformed(); left > 0; left--)
                {
                    var name = new SftpName(reply.ReadText(), reply.ReadText(), reply.ReadAttributes());
                    names.AddEntry(name, size += name.Name.Length + name.Line.Length);
                }
            }
        }

        return (names, size);
    }
}
