using System.Formats.Asn1;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>Lists what is known to give 112-bit security (NIST SP 800-57). For those it gives null, and anything else it names.</summary>
internal static class Weakness
{
    private const int MinModulusBits = 2048;
    private const int MinOrderBits = 224;

    private const string NistHashes = "2.16.840.1.101.3.4.2.";
    private const string NistSignatures = "2.16.840.1.101.3.4.3.";
    private const string NistKeyEncapsulation = "2.16.840.1.101.3.4.4.";

    /// <summary>What the key is, after "has".</summary>
    public static string? OfKey(ReadOnlyMemory<byte> subjectPublicKeyInfo)
    {
        var info = Der.Sequence(subjectPublicKeyInfo);
        var algorithm = info.ReadSequence();
        var key = info.ReadBitString(out _);
        return algorithm.ReadObjectIdentifier() switch
        {
            var kind when KeyLimits.IsRsa(kind) => OfRsa(Der.Sequence(key)),
            var kind when KeyLimits.IsDsa(kind) => OfDsa(algorithm, key),
            var kind when KeyLimits.IsEllipticCurve(kind) => OfCurve(algorithm, key),

            // X25519, X448, Ed25519 and Ed448; ML-DSA and SLH-DSA; ML-KEM.
            var kind when IsIn(kind, "1.3.101.", 110, 113) || IsIn(kind, NistSignatures, 17, 46) || IsIn(kind, NistKeyEncapsulation, 1, 3) => null,
            var kind => $"a key of the kind {kind}, which is not known to be strong",
        };
    }

    /// <summary>What the signature is, after "signed with".</summary>
    public static string? OfSignature(SignedData signed) =>
        IsStrong(signed) ? null
        : BrokenHash(signed.AlgorithmOid) is { } hash ? $"{hash}, which can be forged"
        : $"the algorithm {signed.AlgorithmOid}, which is not known to be strong";

    private static bool IsStrong(SignedData signed) => signed.AlgorithmOid switch
    {
        Oids.RsaPss => HasStrongPssHash(signed),
        var oid => IsIn(oid, "1.2.840.113549.1.1.", 11, 16) // RSA with SHA-2
            || IsIn(oid, "1.2.840.10045.4.3.", 1, 4) // ECDSA with SHA-2
            || IsIn(oid, "1.3.101.", 112, 113) // Ed25519 and Ed448
            || IsIn(oid, NistSignatures, 1, 46), // DSA with SHA-2; DSA, ECDSA and RSA with SHA-3; ML-DSA and SLH-DSA
    };

    private static string? BrokenHash(string algorithm) => algorithm switch
    {
        "1.2.840.113549.1.1.2" => "MD2",
        "1.2.840.113549.1.1.3" or "1.3.14.3.2.2" or "1.3.14.3.2.4" => "MD4",
        "1.2.840.113549.1.1.4" or "1.3.14.3.2.3" => "MD5",
        "1.2.840.113549.1.1.5" or "1.2.840.10040.4.3" or "1.2.840.10045.4.1" or "1.3.14.3.2.13" or "1.3.14.3.2.27" or "1.3.14.3.2.29" => "SHA-1",
        "1.3.36.3.3.1.2" or "1.3.36.3.3.1.3" => "RIPEMD",
        Oids.RsaPss => "SHA-1 or worse",
        _ => null,
    };

    // PSS takes SHA-1 unless it names a hash. The first ten of the arc are SHA-2 and SHA-3.
    private static bool HasStrongPssHash(SignedData signed)
    {
        var algorithm = Der.Sequence(signed.Algorithm);
        algorithm.ReadObjectIdentifier();
        return algorithm.NextIs(Asn1Tag.Sequence) && algorithm.ReadSequence() is var parameters && parameters.NextIs(0)
            && IsIn(parameters.ReadExplicit(0).ReadSequence().ReadObjectIdentifier(), NistHashes, 1, 10);
    }

    private static bool IsIn(string oid, string arc, int first, int last) =>
        oid.StartsWith(arc, StringComparison.Ordinal) && int.TryParse(oid.AsSpan(arc.Length), out var number) && number >= first && number <= last;

    private static string? OfRsa(AsnReader numbers) => Short("RSA", numbers.ReadBits(), MinModulusBits)
        ?? (numbers.ReadBits() < 2 ? "an RSA exponent below 2, with which anyone can sign" : null);

    private static string? OfDsa(AsnReader algorithm, byte[] key)
    {
        if (!algorithm.NextIs(Asn1Tag.Sequence))
        {
            return Short("DSA", Der.Reader(key).ReadBits(), MinModulusBits);
        }

        var group = algorithm.ReadSequence();
        return Short("DSA", group.ReadBits(), MinModulusBits) ?? Short("DSA subgroup", group.ReadBits(), MinOrderBits);
    }

    // A point is one byte of form, and then one coordinate if it is compressed, else two.
    private static string? OfCurve(AsnReader algorithm, byte[] point) => algorithm.NextIs(Asn1Tag.ObjectIdentifier)
        ? Short("elliptic curve", (point.Length - 1) * (point is [2 or 3, ..] ? 8 : 4), MinOrderBits)
        : "a key on a curve of its own making, where a named curve is needed";

    private static string? Short(string kind, long bits, int least) =>
        bits < least ? $"a {bits}-bit {kind} key, where {least} bits are needed" : null;
}
