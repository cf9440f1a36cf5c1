namespace PSTransfer.Engine.Streams;

/// <summary>Gathers bytes until there are enough to read, at a cost in step with their number however they are cut.</summary>
internal sealed class ByteQueue
{
    private byte[] _buffer = [];
    private int _start;
    private int _end;

    public ReadOnlySpan<byte> Bytes => _buffer.AsSpan(_start.._end);

    public void Add(ReadOnlySpan<byte> more)
    {
        if (_end + more.Length > _buffer.Length)
        {
            var room = 2 * (Bytes.Length + more.Length);
            var target = room > _buffer.Length ? new byte[room] : _buffer;
            Bytes.CopyTo(target);
            (_buffer, _start, _end) = (target, 0, _end - _start);
        }

        more.CopyTo(_buffer.AsSpan(_end));
        _end += more.Length;
    }

    /// <summary>What it gives holds until the next <see cref="Add"/>.</summary>
    public ReadOnlySpan<byte> Take(int count)
    {
        var taken = Bytes[..count];
        _start += count;
        return taken;
    }
}
