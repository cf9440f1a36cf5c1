namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Gathers a body in blocks, because a buffer that doubles would need twice the limit to find that a body is past it.</summary>
internal class MemorySink(TransferRequest request) : Sink(request)
{
    public const int MaximumSize = 256 * 1024 * 1024;
    private const int LargestBlock = 4 * 1024 * 1024;

    private readonly List<byte[]> _blocks = [];
    private Memory<byte> _room;
    private int _length;
    private int _expected;

    public override void Open(RemoteFile file) => _expected = LengthWith(file.Length ?? 0);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        for (LengthWith(data.Length); !data.IsEmpty;)
        {
            if (_room.IsEmpty)
            {
                // A body of known length gets one block, which then needs no copy.
                var size = _expected > _length ? _expected - _length : Math.Max(data.Length, Math.Min(_length, LargestBlock));
                _blocks.Add(GC.AllocateUninitializedArray<byte>(size));
                _room = _blocks[^1];
            }

            var count = Math.Min(data.Length, _room.Length);
            data[..count].CopyTo(_room);
            (_length, _room) = (_length + count, _room[count..]);
            data = data[count..];
        }

        return default;
    }

    public override void PrepareRetry()
    {
        _blocks.Clear();
        (_room, _length, _expected) = (default, 0, 0);
    }

    public override void Commit(TransferResult result)
    {
        var bytes = _blocks is [var only] && _room.IsEmpty ? only : Join();
        Checksum?.Verify(new MemoryStream(bytes), Stopped);
        result.Bytes = bytes;
    }

    private byte[] Join()
    {
        var whole = new byte[_length];
        var offset = 0;
        foreach (var block in _blocks)
        {
            block.AsSpan(0, Math.Min(block.Length, _length - offset)).CopyTo(whole.AsSpan(offset));
            offset += block.Length;
        }

        return whole;
    }

    private int LengthWith(long more) => more <= MaximumSize - _length
        ? (int)(_length + more)
        : throw new TransferException(
            TransferErrorCode.FileSizeExceeded,
            $"The body is larger than the {MaximumSize >> 20} MiB that are kept in memory. Save it with -OutFile.");
}
