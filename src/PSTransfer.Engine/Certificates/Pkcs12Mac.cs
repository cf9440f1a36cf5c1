using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Nist;
using Org.BouncyCastle.Asn1.Oiw;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Macs;
using Org.BouncyCastle.Security;
using PSTransfer.Engine.Certificates.Reading;

namespace PSTransfer.Engine.Certificates;

/// <summary>The integrity check of a PKCS#12 file (RFC 7292 appendix B.4).</summary>
internal static class Pkcs12Mac
{
    /// <summary>Of key derivation, in the files that we write. It is what Java uses.</summary>
    public const int Iterations = 10_000;

    /// <summary>PBMAC1 (RFC 9579) is not checked; in such a file, decryption alone shows a wrong password.</summary>
    public static bool IsSupported(MacData mac) => mac.Mac.DigestAlgorithm.Algorithm.Id != "1.2.840.113549.1.5.14";

    // The empty password has two spellings: with its terminator, and without.
    public static bool Matches(MacData mac, byte[] content, string password)
    {
        bool Spelled(bool isTerminated) => mac.Mac.Digest.GetOctets().SequenceEqual(
            Compute(mac.Mac.DigestAlgorithm, mac.MacSalt.GetOctets(), Decryption.CountOf(mac.Iterations), content, password, isTerminated));
        return Spelled(isTerminated: true) || (password.Length == 0 && Spelled(isTerminated: false));
    }

    public static MacData Create(byte[] content, string password, bool isLegacy = false)
    {
        var hash = new AlgorithmIdentifier(isLegacy ? OiwObjectIdentifiers.IdSha1 : NistObjectIdentifiers.IdSha256, DerNull.Instance);
        var salt = System.Security.Cryptography.RandomNumberGenerator.GetBytes(20);
        return new(new DigestInfo(hash, Compute(hash, salt, Iterations, content, password, isTerminated: true)), salt, Iterations);
    }

    private static byte[] Compute(AlgorithmIdentifier hash, byte[] salt, int iterations, byte[] content, string password, bool isTerminated)
    {
        var keys = new Pkcs12ParametersGenerator(DigestUtilities.GetDigest(hash.Algorithm));
        keys.Init(PbeParametersGenerator.Pkcs12PasswordToBytes(password.ToCharArray(), isTerminated), salt, iterations);
        var mac = new HMac(DigestUtilities.GetDigest(hash.Algorithm));
        mac.Init(keys.GenerateDerivedMacParameters(mac.GetMacSize() * 8));
        return MacUtilities.DoFinal(mac, content);
    }
}
