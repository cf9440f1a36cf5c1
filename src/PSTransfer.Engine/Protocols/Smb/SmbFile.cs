using System.Buffers.Binary;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Uploads;
using SMBLibrary;
using SMBLibrary.SMB2;
using FileAttributes = SMBLibrary.FileAttributes;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>An open file or folder. Reads and writes overlap, so that a distant server's delay is not paid for each one.</summary>
internal sealed class SmbFile(Transfer transfer, SmbChannel channel, CreateResponse opened)
{
    private const int MostInFlight = 8;
    private const int NameLengthPlace = 60, NamePlace = 104;
    private const uint NameSurrogateBit = 0x2000_0000;

    public bool IsFolder => opened.FileAttributes.HasFlag(FileAttributes.Directory);

    public long Size => Math.Max(0, opened.EndofFile);

    /// <summary>In whole seconds, as time conditions are.</summary>
    public DateTimeOffset? Modified =>
        opened.LastWriteTime is { } time ? new(time.Ticks - (time.Ticks % TimeSpan.TicksPerSecond), TimeSpan.Zero) : null;

    public async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadAsync(long offset, long length)
    {
        var inFlight = new Queue<ReadRequest>();
        for (var end = offset + length; offset < end || inFlight.Count > 0;)
        {
            while (inFlight.Count < MostInFlight && (int)Math.Min(channel.Room, end - offset) is > 0 and var count)
            {
                var request = new ReadRequest
                {
                    FileId = opened.FileId,
                    Offset = (ulong)offset,
                    ReadLength = (uint)count,
                    MinimumCount = (uint)count,
                };
                await channel.SendAsync(request, count, transfer.Cancel);
                inFlight.Enqueue(request);
                offset += count;
            }

            var oldest = inFlight.Dequeue();
            var data = (await channel.ReceiveAsync(oldest, transfer.Cancel))
                .Require<ReadResponse>($"read {transfer.Url}", TransferErrorCode.ReceiveError).Data;
            yield return data.Length == oldest.ReadLength
                ? data
                : throw new TransferException(TransferErrorCode.PartialFile, $"{transfer.Url} has become shorter.");
        }
    }

    public async Task WriteAsync(Upload upload, long offset)
    {
        var inFlight = new Queue<WriteRequest>();
        await transfer.UploadAsync(upload, SendAsync, transfer.Cancel);
        while (inFlight.Count > 0)
        {
            await ConfirmAsync(inFlight.Dequeue());
        }

        async ValueTask SendAsync(ReadOnlyMemory<byte> data)
        {
            while (!data.IsEmpty)
            {
                while (inFlight.Count == MostInFlight || channel.Room == 0)
                {
                    await ConfirmAsync(inFlight.Dequeue());
                }

                var count = Math.Min(data.Length, channel.Room);
                var request = new WriteRequest { FileId = opened.FileId, Offset = (ulong)offset, Data = data[..count].ToArray() };
                await channel.SendAsync(request, count, transfer.Cancel);
                inFlight.Enqueue(request);
                offset += count;
                data = data[count..];
            }
        }
    }

    public async Task ListAsync(Action<RemoteEntry> take)
    {
        var (count, size) = (0, 0L);
        while (true)
        {
            var request = new QueryDirectoryRequest
            {
                FileId = opened.FileId,
                FileName = "*",
                FileInformationClass = FileInformationClass.FileIdBothDirectoryInformation,
                OutputBufferLength = (uint)Math.Min(channel.Room, SmbChannel.BytesPerCredit),
            };
            var response = await channel.AskAsync(request, transfer.Cancel);
            if (response.Header.Status == NTStatus.STATUS_NO_MORE_FILES || (response.Header.Status == NTStatus.STATUS_NO_SUCH_FILE && count == 0))
            {
                return;
            }

            var page = response.Require<QueryDirectoryResponse>($"list {transfer.Url}", TransferErrorCode.RemoteAccessDenied).OutputBuffer;
            foreach (var entry in SmbChannel.Parse(() => EntriesIn(page).ToList()))
            {
                Listing.RequireRoom(count++, size += entry.Name.Length);
                transfer.Progress.NoteActivity();
                if (entry.Name is not ("" or "." or ".."))
                {
                    take(entry);
                }
            }
        }
    }

    // A server may report a failed write only now.
    public async Task CloseAsync() => (await channel.AskAsync(new CloseRequest { FileId = opened.FileId }, transfer.Cancel))
        .Require<CloseResponse>($"close {transfer.Url}", TransferErrorCode.ReceiveError);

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

    private async Task ConfirmAsync(WriteRequest request)
    {
        var response = await channel.ReceiveAsync(request, transfer.Cancel);
        if (response.Require<WriteResponse>($"write {transfer.Url}", TransferErrorCode.UploadFailed).Count != request.Data.Length)
        {
            throw new TransferException(TransferErrorCode.UploadFailed, $"The server stored only a part of {transfer.Url}.");
        }
    }
}
