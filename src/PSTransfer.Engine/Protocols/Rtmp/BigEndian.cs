namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>Numbers of any width, since RTMP and FLV have many of three bytes.</summary>
internal static class BigEndian
{
    public static uint Read(ReadOnlySpan<byte> bytes)
    {
        var number = 0u;
        foreach (var each in bytes)
        {
            number = (number << 8) | each;
        }

        return number;
    }

    public static byte[] Bytes(long number, int width)
    {
        var bytes = new byte[width];
        for (var index = width - 1; index >= 0; index--, number >>= 8)
        {
            bytes[index] = (byte)number;
        }

        return bytes;
    }
}
