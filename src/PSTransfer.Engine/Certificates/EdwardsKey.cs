using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;

namespace PSTransfer.Engine.Certificates;

/// <summary>An Ed25519 or Ed448 private key. .NET cannot attach one to a certificate, and only BouncyCastle can sign with it.</summary>
internal sealed class EdwardsKey(byte[] pkcs8) : AsymmetricAlgorithm
{
    public AsymmetricKeyParameter Private { get; } = PrivateKeyFactory.CreateKey(pkcs8);

    /// <summary>In the first version of PKCS#8, without the public key, since OpenSSL 3.0 reads no other.</summary>
    public override byte[] ExportPkcs8PrivateKey()
    {
        var info = PrivateKeyInfo.GetInstance(pkcs8);
        return new PrivateKeyInfo(info.PrivateKeyAlgorithm, info.ParsePrivateKey()).GetDerEncoded();
    }

    public bool BelongsTo(X509Certificate2 certificate)
    {
        AsymmetricKeyParameter key = Private is Ed25519PrivateKeyParameters ed25519
            ? ed25519.GeneratePublicKey()
            : ((Ed448PrivateKeyParameters)Private).GeneratePublicKey();
        var info = SubjectPublicKeyInfoFactory.CreateSubjectPublicKeyInfo(key).GetDerEncoded();
        return info.AsSpan().SequenceEqual(CertificateFacts.PublicKeyInfo(certificate.RawData));
    }
}
