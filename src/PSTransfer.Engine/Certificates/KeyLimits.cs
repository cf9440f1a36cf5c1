using System.Formats.Asn1;
using System.Numerics;

namespace PSTransfer.Engine.Certificates;

/// <summary>Whoever makes a key chooses how long each sum with it takes, and a sum cannot be cancelled. So sizes are checked before any.</summary>
internal static class KeyLimits
{
    // The largest that OpenSSL takes for RSA, and more than FIPS 186 ever had for DSA.
    public const int MaxRsaBits = 16_384;
    private const int MaxExponentBits = 64;
    private const int MaxDsaBits = 4096;
    private const int MaxDsaOrderBits = 256;

    // The largest standard curve, spelled out, and the largest RSA key with all its private numbers.
    private const int MaxCurveBytes = 512;
    private const int MaxPrivateKeyBytes = 10 * 1024;

    // Enough to name a set of parameters, and too little to hold a large number.
    private const int MaxOtherParameterBytes = 128;

    /// <summary>The library also knows RSA and DSA by older names.</summary>
    public static bool IsRsa(string oid) => oid is "1.2.840.113549.1.1.1" or "1.2.840.113549.1.1.7" or "1.2.840.113549.1.1.10" or "2.5.8.1.1";

    public static bool IsDsa(string oid) => oid is "1.2.840.10040.4.1" or "1.3.14.3.2.27";

    public static bool IsEllipticCurve(string oid) => oid == "1.2.840.10045.2.1";

    /// <summary>What is too large in a SubjectPublicKeyInfo, if anything is.</summary>
    public static string? Excess(ReadOnlyMemory<byte> publicKey)
    {
        var info = Reader(publicKey).ReadSequence();
        var algorithm = info.ReadSequence();
        var key = Reader(info.ReadBitString(out _));
        var kind = algorithm.ReadObjectIdentifier();
        if (IsRsa(kind))
        {
            return RsaExcess(key.ReadSequence());
        }

        return IsDsa(kind) ? DsaExcess(algorithm, key) : ParameterExcess(kind, algorithm);
    }

    public static string? PrivateExcess(byte[] key) => Over("a private key", key.Length, MaxPrivateKeyBytes, "bytes");

    /// <summary>Reads an integer for its size alone. Needless zeros and a missing sign byte are taken, as old keys have them.</summary>
    public static long ReadBits(this AsnReader reader)
    {
        var bits = new BigInteger(reader.PeekContentBytes().Span, isUnsigned: true, isBigEndian: true).GetBitLength();
        reader.ReadEncodedValue();
        return bits;
    }

    private static AsnReader Reader(ReadOnlyMemory<byte> value) => new(value, AsnEncodingRules.BER);

    private static string? RsaExcess(AsnReader numbers) =>
        Over("an RSA modulus", numbers.ReadBits(), MaxRsaBits) ?? Over("an RSA exponent", numbers.ReadBits(), MaxExponentBits);

    private static string? DsaExcess(AsnReader algorithm, AsnReader key)
    {
        var excess = Over("a DSA key", key.ReadBits(), MaxDsaBits);
        if (!algorithm.HasData || algorithm.PeekTag() != Asn1Tag.Sequence)
        {
            return excess;
        }

        var group = algorithm.ReadSequence();
        return excess
            ?? Over("a DSA modulus", group.ReadBits(), MaxDsaBits)
            ?? Over("a DSA subgroup", group.ReadBits(), MaxDsaOrderBits)
            ?? Over("a DSA generator", group.ReadBits(), MaxDsaBits);
    }

    private static string? ParameterExcess(string kind, AsnReader algorithm) => Over(
        "key parameters",
        algorithm.HasData ? algorithm.ReadEncodedValue().Length : 0,
        IsEllipticCurve(kind) ? MaxCurveBytes : MaxOtherParameterBytes,
        "bytes");

    private static string? Over(string what, long size, int limit, string unit = "bits") =>
        size > limit ? $"{what} of {size} {unit}, and the limit is {limit}" : null;
}
