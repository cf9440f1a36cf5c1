using System.Security.Cryptography;

namespace PSTransfer.TestServers;

/// <summary>Content that a server and a test can both make.</summary>
public static class TestData
{
    public static DateTimeOffset Modified { get; } = new(2024, 2, 29, 12, 0, 0, TimeSpan.Zero);

    public static byte[] Bytes(int count)
    {
        var bytes = new byte[count];
        new Random(count).NextBytes(bytes);
        return bytes;
    }

    public static string Sha256(int count) => Convert.ToHexString(SHA256.HashData(Bytes(count)));
}
