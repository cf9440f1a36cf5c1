using Org.BouncyCastle.Tls;

namespace PSTransfer.Engine.Audit.Scanning.Registries;

/// <summary>The key exchange groups in IANA's registry.</summary>
internal static class GroupRegistry
{
    private static readonly Dictionary<int, string> BeyondBouncyCastle = new()
    {
        [0x11E9] = "SecP256r1MLKEM512",
        [0x11EA] = "MLKEM512X25519",
        [0x11EE] = "curveSM2MLKEM768",
        [0x6399] = "X25519Kyber768Draft00",
        [0x639A] = "SecP256r1Kyber768Draft00",
    };

    private static readonly int[] PostQuantum =
    [
        NamedGroup.X25519MLKEM768, NamedGroup.SecP256r1MLKEM768, NamedGroup.SecP384r1MLKEM1024, .. BeyondBouncyCastle.Keys,
        NamedGroup.MLKEM512, NamedGroup.MLKEM768, NamedGroup.MLKEM1024,
    ];

    /// <summary>The usual ones first.</summary>
    public static int[] Curves { get; } =
    [
        .. new[] { NamedGroup.x25519, NamedGroup.secp256r1, NamedGroup.secp384r1, NamedGroup.secp521r1, NamedGroup.x448 }
            .Union(Enumerable.Range(NamedGroup.sect163k1, NamedGroup.curveSM2).Reverse()),
    ];

    public static int[] FiniteFields { get; } =
        [NamedGroup.ffdhe2048, NamedGroup.ffdhe3072, NamedGroup.ffdhe4096, NamedGroup.ffdhe6144, NamedGroup.ffdhe8192];

    /// <summary>Those that cost a server least come first.</summary>
    public static int[] All { get; } = [.. Curves, .. PostQuantum, .. FiniteFields];

    public static string NameOf(int group) => BeyondBouncyCastle.GetValueOrDefault(group) ?? NamedGroup.GetName(group);

    /// <summary>The size of a curve. Null for any other group.</summary>
    public static int? CurveBitsOf(string name) => Array.Find(Curves, curve => NameOf(curve) == name) switch
    {
        // It counts as a 256-bit curve, though its order is a little smaller.
        NamedGroup.x25519 => 256,
        var curve => NamedGroup.GetCurveBits(curve) is > 0 and var bits ? bits : null,
    };

    public static int? FiniteFieldBitsOf(string name) =>
        Array.Find(FiniteFields, field => NameOf(field) == name) is > 0 and var group ? NamedGroup.GetFiniteFieldBits(group) : null;

    /// <summary>Up to TLS 1.2 a server sends the prime, not the group's name. Those of RFC 7919 all start with the digits of e.</summary>
    public static int? FiniteFieldOf(ReadOnlySpan<byte> prime)
    {
        var bits = prime.Length * 8;
        return prime is [_, _, _, _, _, _, _, _, 0xAD, 0xF8, 0x54, 0x58, 0xA2, 0xBB, 0x4A, 0x9A, ..]
            ? FiniteFields.Cast<int?>().FirstOrDefault(group => NamedGroup.GetFiniteFieldBits(group!.Value) == bits)
            : null;
    }
}
