using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>Content, an algorithm and a signature: the shape of a certificate, a CRL and an OCSP response alike.</summary>
internal sealed class SignedData
{
    private static readonly ContentCache<StrongBox<bool>> Checked = new(capacity: 4096);

    public SignedData(byte[] der)
    {
        Id = ContentHash.Of(der);
        var parts = Der.Sequence(der);
        Content = parts.ReadEncodedValue();
        Algorithm = parts.ReadEncodedValue();
        AlgorithmOid = Der.Sequence(Algorithm).ReadObjectIdentifier();

        // A signature that is not whole bytes has been tampered with, and matches no key.
        var signature = parts.ReadBitString(out var unusedBits);
        Signature = unusedBits == 0 ? signature : [];
    }

    /// <summary>The SHA-256 hash of the whole, in hexadecimal.</summary>
    public string Id { get; }

    public ReadOnlyMemory<byte> Content { get; }

    public ReadOnlyMemory<byte> Algorithm { get; }

    public string AlgorithmOid { get; }

    public byte[] Signature { get; }

    public bool IsSignedBy(ParsedCertificate signer) =>
        signer.KeyExcess is null && Checked.Get(Id + signer.Id, () => new(Verify(signer.PublicKey))).Value;

    private bool Verify(ReadOnlyMemory<byte> key)
    {
        try
        {
            return VerifyWithPlatform(key.Span) ?? LibrarySignature.IsValid(this, key.ToArray());
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return false;
        }
    }

    // The usual algorithms, for which BouncyCastle need not be loaded.
    private bool? VerifyWithPlatform(ReadOnlySpan<byte> key)
    {
        var hash = AlgorithmOid switch
        {
            "1.2.840.113549.1.1.11" or "1.2.840.10045.4.3.2" => HashAlgorithmName.SHA256,
            "1.2.840.113549.1.1.12" or "1.2.840.10045.4.3.3" => HashAlgorithmName.SHA384,
            "1.2.840.113549.1.1.13" or "1.2.840.10045.4.3.4" => HashAlgorithmName.SHA512,
            _ => default,
        };
        if (hash.Name is null)
        {
            return null;
        }

        try
        {
            using AsymmetricAlgorithm signer = AlgorithmOid.StartsWith("1.2.840.113549.", StringComparison.Ordinal) ? RSA.Create() : ECDsa.Create();
            signer.ImportSubjectPublicKeyInfo(key, out _);
            return signer is RSA rsa
                ? rsa.VerifyData(Content.Span, Signature, hash, RSASignaturePadding.Pkcs1)
                : ((ECDsa)signer).VerifyData(Content.Span, Signature, hash, DSASignatureFormat.Rfc3279DerSequence);
        }
        catch (Exception error) when (error is CryptographicException or PlatformNotSupportedException)
        {
            // Systems differ in the curves and key sizes that they know, and the verdict must not.
            return null;
        }
    }
}
