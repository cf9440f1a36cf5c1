namespace PSTransfer.Engine.Streams;

/// <summary>Reads a sequence of chunks as one stream. A chunk need stay valid only until the next is asked for.</summary>
internal sealed class ChunkStream(IAsyncEnumerable<ReadOnlyMemory<byte>> chunks) : AsyncStream
{
    private readonly IAsyncEnumerator<ReadOnlyMemory<byte>> _chunks = chunks.GetAsyncEnumerator();
    private ReadOnlyMemory<byte> _rest;

    /// <summary>The sequence must heed cancellation itself.</summary>
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_rest.IsEmpty && await _chunks.MoveNextAsync())
        {
            _rest = _chunks.Current;
        }

        var count = Math.Min(buffer.Length, _rest.Length);
        _rest[..count].CopyTo(buffer);
        _rest = _rest[count..];
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _ = _chunks.DisposeAsync().AsTask();
        }

        base.Dispose(disposing);
    }
}
