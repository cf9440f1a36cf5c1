namespace PSTransfer.Engine.Transfers.Segments;

/// <summary>Hands out what is missing of a file. When nothing is free, a slow connection's piece is halved.</summary>
internal sealed class PieceMap
{
    private const long SmallestPiece = 64 * 1024;

    // Splitting costs the old connection and a new request, which a short rest does not repay.
    private const long SmallestWorthSplitting = 4 * 1024 * 1024;

    private readonly List<Piece> _pieces = [];

    public PieceMap(IReadOnlyList<ByteRange> missing, long alreadyUpTo, int connections)
    {
        var holes = missing.Select(range => new Piece(Math.Max(alreadyUpTo, range.Start), range.Start + range.Length)).ToList();
        var share = Math.Max(SmallestPiece, (holes.Sum(hole => Math.Max(0, hole.Length)) + connections - 1) / connections);
        foreach (var hole in holes)
        {
            for (var start = hole.Next; start < hole.End; start += share)
            {
                _pieces.Add(new(start, Math.Min(hole.End, start + share)));
            }
        }
    }

    public ByteRange[] Missing
    {
        get
        {
            lock (_pieces)
            {
                var unfinished = _pieces.Where(piece => piece.Length > 0).OrderBy(piece => piece.Next);
                return [.. unfinished.Select(piece => new ByteRange(piece.Next, piece.Length))];
            }
        }
    }

    public Piece? Take()
    {
        lock (_pieces)
        {
            _pieces.RemoveAll(piece => piece.Length == 0);
            var piece = _pieces.Find(each => !each.IsTaken);
            if (piece is null && _pieces.MaxBy(each => each.Length) is { Length: >= SmallestWorthSplitting } largest)
            {
                _pieces.Add(piece = new(largest.End - (largest.Length / 2), largest.End));
                largest.End = piece.Next;
            }

            piece?.IsTaken = true;
            return piece;
        }
    }

    /// <summary>Counts bytes as written, as far as the piece now goes.</summary>
    public void Advance(Piece piece, int count)
    {
        lock (_pieces)
        {
            piece.Next = Math.Min(piece.End, piece.Next + count);
        }
    }
}
