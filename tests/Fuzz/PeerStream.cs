using PSTransfer.Engine.Streams;

namespace PSTransfer.Fuzz;

/// <summary>A peer that says the input in small pieces, whatever it is told, and then hangs up.</summary>
internal sealed class PeerStream(ReadOnlyMemory<byte> rest) : AsyncStream
{
    public const int PieceLength = 37;

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = Math.Min(Math.Min(buffer.Length, rest.Length), PieceLength);
        rest[..count].CopyTo(buffer);
        rest = rest[count..];
        return new(count);
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => default;
}
