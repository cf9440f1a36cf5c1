namespace PSTransfer.Engine.Streams;

/// <summary>Exactly so many bytes of another stream. An earlier end is an <see cref="EndOfStreamException"/>.</summary>
/// <param name="mayEndEarly">Makes it at most so many.</param>
internal sealed class BoundedStream(Stream inner, long length, bool mayEndEarly = false) : AsyncStream
{
    public long Remaining { get; private set; } = length;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (Remaining == 0 || buffer.IsEmpty)
        {
            return 0;
        }

        var count = await inner.ReadAsync(buffer[..(int)Math.Min(buffer.Length, Remaining)], cancellationToken);
        Remaining -= count;
        return count > 0 || mayEndEarly ? count : throw new EndOfStreamException();
    }
}
