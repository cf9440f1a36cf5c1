using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using PSTransfer.Engine.Certificates;
using CertificateRequest = Org.BouncyCastle.Tls.CertificateRequest;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Signs BouncyCastle's handshake with a .NET key, which may lie in a store that never lets it out.</summary>
internal sealed class IdentitySigner(X509Certificate2 certificate) : TlsSigner
{
    /// <summary>Gives null where the server takes no signature that the key can make.</summary>
    public static TlsCredentials? For(ClientIdentity identity, CertificateRequest request, TlsClientContext context)
    {
        var isTls13 = TlsUtilities.IsTlsV13(context.ServerVersion);
        var schemes = identity.EdwardsKey?.Private switch
        {
            null => SchemesOf(identity.Certificate, isTls13),
            Ed25519PrivateKeyParameters => [SignatureScheme.ed25519],
            _ => [SignatureScheme.ed448],
        };
        var algorithm = request.SupportedSignatureAlgorithms?.FirstOrDefault(each => schemes.Contains(SignatureScheme.From(each)));
        if (algorithm is null && (TlsUtilities.IsTlsV12(context.ServerVersion) || identity.EdwardsKey is not null))
        {
            return null;
        }

        X509Certificate2[] chain = [identity.Certificate, .. identity.Intermediates];
        CertificateEntry[] entries = [.. chain.Select(each => new CertificateEntry(context.Crypto.CreateCertificate(each.RawData), null))];
        var sent = new Certificate(isTls13 ? request.GetCertificateRequestContext() : null, entries);
        if (identity.EdwardsKey is { } edwards)
        {
            return new BcDefaultTlsCredentialedSigner(new(context), (BcTlsCrypto)context.Crypto, edwards.Private, sent, algorithm);
        }

        using var rsa = identity.Certificate.GetRSAPrivateKey();

        // Before TLS 1.2, RSA signs an MD5 and a SHA-1 hash side by side, which .NET cannot do.
        return algorithm is null && rsa is not null
            ? new BcDefaultTlsCredentialedSigner(new(context), (BcTlsCrypto)context.Crypto, DotNetUtilities.GetRsaKeyPair(rsa).Private, sent, null)
            : new DefaultTlsCredentialedSigner(new(context), new IdentitySigner(identity.Certificate), sent, algorithm);
    }

    public byte[] GenerateRawSignature(SignatureAndHashAlgorithm? algorithm, byte[] hash)
    {
        using var rsa = certificate.GetRSAPrivateKey();
        if (rsa is not null)
        {
            var padding = SignatureScheme.IsRsaPss(SignatureScheme.From(algorithm)) ? RSASignaturePadding.Pss : RSASignaturePadding.Pkcs1;
            return rsa.SignHash(hash, new HashAlgorithmName($"SHA{hash.Length * 8}"), padding);
        }

        // Before TLS 1.2 the hash is MD5 and then SHA-1, of which ECDSA signs the second.
        using var ecdsa = certificate.GetECDsaPrivateKey()!;
        return ecdsa.SignHash(algorithm is null ? hash[^20..] : hash, DSASignatureFormat.Rfc3279DerSequence);
    }

    public TlsStreamSigner? GetStreamSigner(SignatureAndHashAlgorithm algorithm) => null;

    private static int[] SchemesOf(X509Certificate2 certificate, bool isTls13)
    {
        int[] pss = [SignatureScheme.rsa_pss_rsae_sha256, SignatureScheme.rsa_pss_rsae_sha384, SignatureScheme.rsa_pss_rsae_sha512];
        using var ecdsa = certificate.GetECDsaPublicKey();
        return (ecdsa?.KeySize, isTls13) switch
        {
            (null, true) => pss,
            (null, false) => [.. pss, SignatureScheme.rsa_pkcs1_sha256, SignatureScheme.rsa_pkcs1_sha384, SignatureScheme.rsa_pkcs1_sha512],

            // TLS 1.3 ties the hash to the curve.
            (256, true) => [SignatureScheme.ecdsa_secp256r1_sha256],
            (384, true) => [SignatureScheme.ecdsa_secp384r1_sha384],
            (_, true) => [SignatureScheme.ecdsa_secp521r1_sha512],
            (_, false) => [SignatureScheme.ecdsa_secp256r1_sha256, SignatureScheme.ecdsa_secp384r1_sha384, SignatureScheme.ecdsa_secp521r1_sha512],
        };
    }
}
