using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Nist;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto.Digests;
using Org.BouncyCastle.Crypto.Engines;
using Org.BouncyCastle.Crypto.Signers;
using Org.BouncyCastle.Security;

namespace PSTransfer.TestServers;

/// <summary>.NET's own generator has only one length of salt, and OpenSSL uses another.</summary>
internal sealed class PssSignatureGenerator(RSA key, int saltLength) : X509SignatureGenerator
{
    public override byte[] GetSignatureAlgorithmIdentifier(HashAlgorithmName hashAlgorithm)
    {
        var hash = new AlgorithmIdentifier(NistObjectIdentifiers.IdSha256, DerNull.Instance);
        var parameters = new RsassaPssParameters(
            hash, new(PkcsObjectIdentifiers.IdMgf1, hash), DerInteger.ValueOf(saltLength), RsassaPssParameters.DefaultTrailerField);
        return new AlgorithmIdentifier(PkcsObjectIdentifiers.IdRsassaPss, parameters).GetEncoded();
    }

    public override byte[] SignData(byte[] data, HashAlgorithmName hashAlgorithm)
    {
        var signer = new PssSigner(new RsaEngine(), new Sha256Digest(), saltLength);
        signer.Init(forSigning: true, PrivateKeyFactory.CreateKey(key.ExportPkcs8PrivateKey()));
        signer.BlockUpdate(data);
        return signer.GenerateSignature();
    }

    protected override PublicKey BuildPublicKey() => new(key);
}
