namespace PSTransfer.Engine.Transfers.Resuming;

/// <summary>The last bytes that a download holds, which its continuation fetches again and must begin with.</summary>
internal sealed class Overlap(byte[] kept)
{
    private int _matched;

    public int Length => kept.Length;

    /// <summary>Gives what is new in the data.</summary>
    public ReadOnlySpan<byte> Skip(ReadOnlySpan<byte> data)
    {
        var repeated = data[..Math.Min(data.Length, kept.Length - _matched)];
        _matched += kept.AsSpan(_matched).StartsWith(repeated) ? repeated.Length : throw new DifferenceException();
        return data[repeated.Length..];
    }
}
