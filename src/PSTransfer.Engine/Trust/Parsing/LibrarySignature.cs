using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Engines;
using Org.BouncyCastle.Crypto.Operators;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Utilities;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>Checks a signature of any algorithm with BouncyCastle.</summary>
internal static class LibrarySignature
{
    public static bool IsValid(SignedData data, byte[] subjectPublicKeyInfo) => IsValidFor(data, KeyOf(subjectPublicKeyInfo));

    /// <summary>A peer's key, within the limits. The library's primality test is left out, as it takes seconds on a large modulus.</summary>
    public static AsymmetricKeyParameter KeyOf(byte[] subjectPublicKeyInfo) => KeyLimits.Excess(subjectPublicKeyInfo) is { } excess
        ? throw new InvalidKeyException($"The certificate has {excess}.")
        : Properties.WithThreadProperty(Properties.RsaMaxMRTests, "0", () => PublicKeyFactory.CreateKey(subjectPublicKeyInfo));

    public static bool IsValidFor(SignedData data, AsymmetricKeyParameter key)
    {
        var algorithm = AlgorithmIdentifier.GetInstance(data.Algorithm.ToArray());
        var calculator = data.AlgorithmOid == Oids.RsaPss
            ? new DefaultVerifierCalculator(Pss(RsassaPssParameters.GetInstance(algorithm.Parameters), key))
            : new Asn1VerifierFactory(algorithm, key).CreateCalculator();
        using (var stream = calculator.Stream)
        {
            stream.Write(data.Content.Span);
        }

        return calculator.GetResult().IsVerified(data.Signature);
    }

    // The library's own factory takes the salt to be as long as the hash, and OpenSSL's is longer.
    private static PssSigner Pss(RsassaPssParameters parameters, AsymmetricKeyParameter key)
    {
        var hash = DigestUtilities.GetDigest(parameters.HashAlgorithm.Algorithm);
        var maskHash = DigestUtilities.GetDigest(AlgorithmIdentifier.GetInstance(parameters.MaskGenAlgorithm.Parameters).Algorithm);

        // The signer allocates as much salt as it is told to, and no salt is longer than the largest key.
        var signer = new PssSigner(new RsaEngine(), hash, maskHash, Math.Min(parameters.SaltLength.IntValueExact, KeyLimits.MaxRsaBits / 8));
        signer.Init(forSigning: false, key);
        return signer;
    }
}
