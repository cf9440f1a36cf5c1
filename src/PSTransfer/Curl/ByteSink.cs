namespace PSTransfer.Curl;

/// <summary>Somewhere that curl writes to: the pipeline, the error stream or a file. It is used on the pipeline thread only.</summary>
internal delegate void ByteSink(ReadOnlySpan<byte> bytes);

/// <summary>Hands a copy of what the engine writes to a delegate, on the engine's thread.</summary>
internal sealed class ForwardingStream(Action<byte[]> forward) : Stream
{
    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override void Write(byte[] buffer, int offset, int count) => forward(buffer[offset..(offset + count)]);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        forward(buffer.ToArray());
        return default;
    }

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
