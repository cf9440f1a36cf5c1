namespace PSTransfer.Engine.Transfers.Segments;

/// <summary>A stretch of a file that is still to be fetched. It shrinks from the front as bytes arrive, and from the back when it is split.</summary>
internal sealed class Piece(long next, long end)
{
    public long Next { get; set; } = next;

    /// <summary>The first byte after it.</summary>
    public long End { get; set; } = end;

    public bool IsTaken { get; set; }

    public long Length => End - Next;
}
