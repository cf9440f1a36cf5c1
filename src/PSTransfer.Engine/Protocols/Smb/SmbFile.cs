using System.Buffers.Binary;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using SMBLibrary;
using SMBLibrary.SMB2;
using FileAttributes = SMBLibrary.FileAttributes;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>An open file or folder. Reads and writes overlap, so that a distant server's delay is not paid for each one.</summary>
internal sealed class SmbFile(Transfer transfer, SmbChannel channel, CreateResponse opened) : IDisposable
{
    private const int MostRequests = 128, MostBytes = 8 * 1024 * 1024;
    private const int NameLengthPlace = 60, NamePlace = 104;
    private const uint NameSurrogateBit = 0x2000_0000;

    private bool _isClosed;

    public bool IsFolder => opened.FileAttributes.HasFlag(FileAttributes.Directory);

    public long Size => Math.Max(0, opened.EndofFile);

    /// <summary>In whole seconds, as time conditions are.</summary>
    public DateTimeOffset? Modified =>
        opened.LastWriteTime is { } time ? new(time.Ticks - (time.Ticks % TimeSpan.TicksPerSecond), TimeSpan.Zero) : null;

    public async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAsync(long offset, long length)
    {
        Queue<(Task<SMB2Command> Reply, int Count)> inFlight = [];
        for (var (asked, end) = (offset, offset + length); offset < end;)
        {
            while (asked < end && HasRoom(inFlight.Count, asked - offset))
            {
                var sent = await channel.SendAsync(count => ReadAt(asked, count), end - asked, transfer.Progress);
                inFlight.Enqueue(sent);
                asked += sent.Count;
            }

            var (reply, wanted) = inFlight.Dequeue();
            var data = (await reply.WaitAsync(transfer.Cancel)).Require<ReadResponse>($"read {transfer.Url}", TransferErrorCode.ReceiveError).Data;
            offset += wanted;
            yield return data.Length == wanted
                ? data
                : throw new TransferException(TransferErrorCode.PartialFile, $"{transfer.Url} has become shorter.");
        }
    }

    public async Task WriteAsync(Upload upload, long offset)
    {
        Queue<(Task<SMB2Command> Reply, int Count)> inFlight = [];
        var confirmed = offset;
        await transfer.UploadAsync(upload, SendAsync, transfer.Cancel);
        while (inFlight.Count > 0)
        {
            await ConfirmAsync();
        }

        if (transfer.Request.MustFlush)
        {
            (await channel.AskAsync(new FlushRequest { FileId = opened.FileId }, transfer))
                .Require<FlushResponse>($"write {transfer.Url}", TransferErrorCode.UploadFailed);
        }

        async ValueTask SendAsync(ReadOnlyMemory<byte> data)
        {
            while (!data.IsEmpty)
            {
                while (!HasRoom(inFlight.Count, offset - confirmed))
                {
                    await ConfirmAsync();
                }

                var sent = await channel.SendAsync(
                    count => new WriteRequest { FileId = opened.FileId, Offset = (ulong)offset, Data = data[..count].ToArray() },
                    data.Length,
                    transfer.Progress);
                inFlight.Enqueue(sent);
                offset += sent.Count;
                data = data[sent.Count..];
            }
        }

        async Task ConfirmAsync()
        {
            var (reply, count) = inFlight.Dequeue();
            var written = (await reply.WaitAsync(transfer.Cancel)).Require<WriteResponse>($"write {transfer.Url}", TransferErrorCode.UploadFailed);
            confirmed += written.Count == count
                ? count
                : throw new TransferException(TransferErrorCode.UploadFailed, $"The server stored only a part of {transfer.Url}.");
        }
    }

    public async Task ListAsync(Action<RemoteEntry> take)
    {
        var (count, size) = (0, 0L);
        string? ownId = null, parentId = null;
        while (true)
        {
            var (reply, _) = await channel.SendAsync(NextPage, SmbChannel.LargestPayload, transfer.Progress);
            var response = await reply.WaitAsync(transfer.Cancel);
            if (response.Header.Status == NTStatus.STATUS_NO_MORE_FILES || (response.Header.Status == NTStatus.STATUS_NO_SUCH_FILE && count == 0))
            {
                return;
            }

            var page = response.Require<QueryDirectoryResponse>($"list {transfer.Url}", TransferErrorCode.RemoteAccessDenied).OutputBuffer;
            foreach (var entry in SmbChannel.Parse(() => EntriesIn(page).ToList()))
            {
                Listing.RequireRoom(count++, size += entry.Name.Length);
                transfer.Progress.NoteActivity();
                ownId = entry.Name == "." ? entry.Identity?.Split(' ')[0] : ownId;
                parentId = entry.Name == ".." ? entry.Identity?.Split(' ')[0] : parentId;
                if (entry.Name is not ("" or "." or ".."))
                {
                    entry.FolderIds = ownId is null || parentId is null ? null : (ownId, parentId);
                    take(entry);
                }
            }
        }
    }

    // A server may report a failed write only now.
    public async Task CloseAsync()
    {
        var (reply, _) = await channel.SendAsync(_ => new CloseRequest { FileId = opened.FileId }, wanted: 0, transfer.Progress);
        _isClosed = true;
        (await reply.WaitAsync(transfer.Cancel)).Require<CloseResponse>($"close {transfer.Url}", TransferErrorCode.ReceiveError);
    }

    /// <summary>Closes it without waiting. The connection may outlive this transfer, and an open file would lock out the next try.</summary>
    public void Dispose()
    {
        if (!_isClosed)
        {
            _isClosed = true;
            _ = channel.SendAsync(_ => new CloseRequest { FileId = opened.FileId }, wanted: 0, progress: null).AsTask();
        }
    }

    // The library's own loop would follow an offset backwards for ever, and allocates whatever a name's length claims.
    internal static IEnumerable<RemoteEntry> EntriesIn(byte[] page)
    {
        FileIdBothDirectoryInformation item;
        var offset = 0;
        do
        {
            var nameLength = BinaryPrimitives.ReadUInt32LittleEndian(page.AsSpan(offset + NameLengthPlace));
            var next = BinaryPrimitives.ReadUInt32LittleEndian(page.AsSpan(offset));
            ArgumentOutOfRangeException.ThrowIfGreaterThan(NamePlace + (long)nameLength, next > 0 ? Math.Min(next, page.Length) : page.Length);
            item = new(page, offset);
            yield return new()
            {
                Name = item.FileName,
                Size = item.EndOfFile,
                LastWriteTime = new DateTimeOffset(item.LastWriteTime.Ticks, TimeSpan.Zero).LocalDateTime,
                IsFolder = item.FileAttributes.HasFlag(FileAttributes.Directory),

                // Files are reparse points for other reasons too, such as deduplication. The tag, in EaSize, tells (MS-FSCC, section 2.1.2.1).
                IsLink = item.FileAttributes.HasFlag(FileAttributes.ReparsePoint)
                    && (item.FileAttributes.HasFlag(FileAttributes.Directory) || (item.EaSize & NameSurrogateBit) != 0),

                // A share can span file systems, whose IDs may be the same.
                Identity = item.FileId is 0 or ulong.MaxValue ? null : $"{item.FileId} {item.CreationTime.Ticks}",
            };
            offset = checked(offset + (int)item.NextEntryOffset);
        }
        while (item.NextEntryOffset != 0);
    }

    private static bool HasRoom(int requests, long bytes) => requests < MostRequests && bytes < MostBytes;

    private ReadRequest ReadAt(long offset, int count) =>
        new() { FileId = opened.FileId, Offset = (ulong)offset, ReadLength = (uint)count, MinimumCount = (uint)count };

    private QueryDirectoryRequest NextPage(int room) => new()
    {
        FileId = opened.FileId,
        FileName = "*",
        FileInformationClass = FileInformationClass.FileIdBothDirectoryInformation,
        OutputBufferLength = (uint)room,
    };
}
