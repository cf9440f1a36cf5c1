using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>.NET's own generators refuse the weak hashes that the tests must meet.</summary>
internal sealed class AnyHashSignatureGenerator(AsymmetricAlgorithm key) : X509SignatureGenerator
{
    private readonly X509SignatureGenerator _standard =
        key is RSA rsa ? CreateForRSA(rsa, RSASignaturePadding.Pkcs1) : CreateForECDsa((ECDsa)key);

    public override byte[] GetSignatureAlgorithmIdentifier(HashAlgorithmName hashAlgorithm)
    {
        var weak = (key is RSA, hashAlgorithm.Name) switch
        {
            (true, "MD5") => "1.2.840.113549.1.1.4",
            (true, "SHA1") => "1.2.840.113549.1.1.5",
            (false, "SHA1") => "1.2.840.10045.4.1",
            _ => null,
        };
        if (weak is null)
        {
            return _standard.GetSignatureAlgorithmIdentifier(hashAlgorithm);
        }

        var writer = new AsnWriter(AsnEncodingRules.DER);
        using (writer.PushSequence())
        {
            writer.WriteObjectIdentifier(weak);
            if (key is RSA)
            {
                writer.WriteNull();
            }
        }

        return writer.Encode();
    }

    public override byte[] SignData(byte[] data, HashAlgorithmName hashAlgorithm) => _standard.SignData(data, hashAlgorithm);

    protected override PublicKey BuildPublicKey() => _standard.PublicKey;
}
