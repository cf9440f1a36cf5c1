using System.Buffers;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>Puts interleaved chunks together into messages (RTMP 1.0, section 5.3).</summary>
internal sealed class ChunkReader(Stream stream)
{
    public const int MostLanes = 256;
    public const int MostPendingBytes = 64 * 1024 * 1024;
    private const int LargestPiece = 64 * 1024;
    private const uint ExtendedMark = 0xFFFFFF;

    private readonly Dictionary<uint, Lane> _lanes = [];
    private readonly byte[] _field = new byte[4];
    private uint _chunkSize = 128;

    public long BytesRead { get; private set; }

    /// <summary>The next message that is not about chunks. An end of the stream is an <see cref="EndOfStreamException"/>.</summary>
    public async ValueTask<RtmpMessage> ReadAsync(CancellationToken cancel)
    {
        while (true)
        {
            var lane = await ReadHeaderAsync(cancel);
            await ReadChunkAsync(lane, cancel);
            if (lane.Body.WrittenCount < lane.Length)
            {
                continue;
            }

            var message = new RtmpMessage(lane.Type, lane.Timestamp, lane.Body.WrittenMemory);
            lane.Clear();
            switch (message.Type)
            {
                case RtmpType.ChunkSize:
                    _chunkSize = message.NumberAt(0) is > 0 and var size ? size : throw Malformed("a chunk size of zero");
                    break;
                case RtmpType.Abort:
                    _lanes.GetValueOrDefault(message.NumberAt(0))?.Clear();
                    break;
                default:
                    return message;
            }
        }
    }

    private static TransferException Malformed(string fault) => new(TransferErrorCode.UnexpectedReply, $"The server's RTMP stream has {fault}.");

    private async ValueTask<Lane> ReadHeaderAsync(CancellationToken cancel)
    {
        var first = await ReadNumberAsync(1, cancel);
        var (format, id) = (first >> 6, first & 63);
        id = id > 1 ? id : 64 + await ReadNumberAsync(1, cancel) + (id == 1 ? 256 * await ReadNumberAsync(1, cancel) : 0);
        if (!_lanes.TryGetValue(id, out var lane))
        {
            _lanes[id] = lane = _lanes.Count < MostLanes ? new() : throw Malformed($"more than {MostLanes} chunk streams");
        }

        var isStart = lane.Body.WrittenCount == 0;
        if (format < 3)
        {
            lane.TimeField = isStart ? await ReadNumberAsync(3, cancel) : throw Malformed("a message that starts inside another");
        }

        if (format < 2)
        {
            (lane.Length, lane.Type) = (await ReadNumberAsync(3, cancel), (RtmpType)await ReadNumberAsync(1, cancel));
        }

        if (format == 0)
        {
            // One stream is played, so its ID tells nothing.
            await ReadNumberAsync(4, cancel);
        }

        var time = lane.TimeField == ExtendedMark ? await ReadNumberAsync(4, cancel) : lane.TimeField;
        if (isStart)
        {
            lane.Timestamp = format == 0 ? time : lane.Timestamp + time;
            if (lane.Length + _lanes.Values.Sum(each => each.Body.WrittenCount > 0 ? each.Length : 0L) > MostPendingBytes)
            {
                throw Malformed($"more than {MostPendingBytes >> 20} MiB of unfinished messages");
            }
        }

        return lane;
    }

    // In pieces, so that memory is taken for what has come and not for what was announced.
    private async ValueTask ReadChunkAsync(Lane lane, CancellationToken cancel)
    {
        for (var left = (int)Math.Min(_chunkSize, lane.Length - lane.Body.WrittenCount); left > 0;)
        {
            var count = Math.Min(left, LargestPiece);
            await FillAsync(lane.Body.GetMemory(count)[..count], cancel);
            lane.Body.Advance(count);
            left -= count;
        }
    }

    private async ValueTask<uint> ReadNumberAsync(int width, CancellationToken cancel)
    {
        await FillAsync(_field.AsMemory(0, width), cancel);
        return BigEndian.Read(_field.AsSpan(0, width));
    }

    private ValueTask FillAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        BytesRead += buffer.Length;
        return stream.ReadExactlyAsync(buffer, cancel);
    }

    /// <summary>A chunk stream: the fields that its next header may leave out, and the message so far.</summary>
    private sealed class Lane
    {
        public uint TimeField { get; set; }

        public uint Timestamp { get; set; }

        public uint Length { get; set; }

        public RtmpType Type { get; set; }

        public ArrayBufferWriter<byte> Body { get; private set; } = new();

        public void Clear() => Body = new();
    }
}
