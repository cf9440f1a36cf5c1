namespace PSTransfer.Engine.Streams;

internal static class Announced
{
    private const int FirstPiece = 64 * 1024;

    /// <summary>Reads as many bytes as a peer announced. Memory is taken as they come, so that the announcement alone costs little.</summary>
    /// <param name="readSome">Reads at least one byte, or throws.</param>
    public static async Task<byte[]> ReadAsync(int length, Func<Memory<byte>, ValueTask<int>> readSome)
    {
        var bytes = new byte[Math.Min(length, FirstPiece)];
        for (var filled = 0; filled < length;)
        {
            if (filled == bytes.Length)
            {
                Array.Resize(ref bytes, (int)Math.Min(length, 4L * filled));
            }

            filled += await readSome(bytes.AsMemory(filled));
        }

        return bytes;
    }
}
