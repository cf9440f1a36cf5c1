using System.Formats.Asn1;
using System.Numerics;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>Names what falls short of 112-bit security (NIST SP 800-57), and gives null for anything else.</summary>
internal static class Weakness
{
    private const int MinModulusBits = 2048;
    private const int MinCurveBits = 224;

    public static string? OfKey(ReadOnlyMemory<byte> subjectPublicKeyInfo)
    {
        var info = Der.Sequence(subjectPublicKeyInfo);
        var algorithm = info.ReadSequence();
        var key = info.ReadBitString(out _);
        return algorithm.ReadObjectIdentifier() switch
        {
            Oids.Rsa or Oids.RsaPss => Short("RSA", Bits(Der.Sequence(key)), MinModulusBits),
            Oids.Dsa => Short("DSA", Bits(algorithm.NextIs(Asn1Tag.Sequence) ? algorithm.ReadSequence() : Der.Reader(key)), MinModulusBits),
            Oids.EllipticCurve when !algorithm.NextIs(Asn1Tag.ObjectIdentifier) =>
                "a key on a curve of its own making, where a named curve is needed",

            // A point is one byte of form, and then one coordinate if it is compressed, else two.
            Oids.EllipticCurve => Short("elliptic curve", (key.Length - 1) * (key is [2 or 3, ..] ? 8 : 4), MinCurveBits),
            _ => null,
        };
    }

    public static string? OfSignature(SignedData signed) => signed.AlgorithmOid switch
    {
        "1.2.840.113549.1.1.2" => "MD2",
        "1.2.840.113549.1.1.3" or "1.3.14.3.2.2" or "1.3.14.3.2.4" => "MD4",
        "1.2.840.113549.1.1.4" or "1.3.14.3.2.3" => "MD5",
        "1.2.840.113549.1.1.5" or "1.2.840.10040.4.3" or "1.2.840.10045.4.1" or "1.3.14.3.2.13" or "1.3.14.3.2.27" or "1.3.14.3.2.29" => "SHA-1",
        "1.3.36.3.3.1.2" or "1.3.36.3.3.1.3" => "RIPEMD",
        Oids.RsaPss when !HasStrongPssHash(signed) => "SHA-1 or worse",
        _ => null,
    };

    // PSS takes SHA-1 unless it names a hash. SHA-2 and SHA-3 share one arc.
    private static bool HasStrongPssHash(SignedData signed)
    {
        var algorithm = Der.Sequence(signed.Algorithm);
        algorithm.ReadObjectIdentifier();
        return algorithm.NextIs(Asn1Tag.Sequence) && algorithm.ReadSequence() is var parameters && parameters.NextIs(0)
            && parameters.ReadExplicit(0).ReadSequence().ReadObjectIdentifier().StartsWith("2.16.840.1.101.3.4.2.", StringComparison.Ordinal);
    }

    private static long Bits(AsnReader integer) => new BigInteger(integer.ReadContent().Span, isUnsigned: true, isBigEndian: true).GetBitLength();

    private static string? Short(string kind, long bits, int least) =>
        bits < least ? $"a {bits}-bit {kind} key, where {least} bits are needed" : null;
}
