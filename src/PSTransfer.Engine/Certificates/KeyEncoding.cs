using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Nist;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Security;
using PSTransfer.Engine.Certificates.Reading;

namespace PSTransfer.Engine.Certificates;

/// <summary>Writes a private key as PKCS#8, or with its chain as PKCS#12. BouncyCastle does it, since .NET cannot for an Edwards key.</summary>
internal static class KeyEncoding
{
    private const int KeyFileRounds = 100_000;

    public static byte[] Der(AsymmetricAlgorithm key, string? password) => string.IsNullOrEmpty(password)
        ? key.ExportPkcs8PrivateKey()
        : Encrypt(key.ExportPkcs8PrivateKey(), password, Aes(KeyFileRounds)).GetEncoded(Asn1Encodable.Der);

    public static byte[] Pem(AsymmetricAlgorithm key, string? password) => Encoding.ASCII.GetBytes(
        PemEncoding.WriteString(string.IsNullOrEmpty(password) ? "PRIVATE KEY" : "ENCRYPTED PRIVATE KEY", Der(key, password)) + "\n");

    /// <param name="chain">The leaf first.</param>
    /// <param name="isLegacy">3DES and SHA-1, for Windows before Server 2019 and the like, which call any other file's password wrong.</param>
    public static byte[] Pkcs12(IReadOnlyList<CertificateInfo> chain, AsymmetricAlgorithm? key, string password, bool isLegacy)
    {
        AlgorithmIdentifier Scheme() => isLegacy ? TripleDes(Pkcs12Mac.Iterations) : Aes(Pkcs12Mac.Iterations);

        // Windows and Java find a key's certificate by the identifier that the two share.
        var pairing = new DerSet(
            new AttributePkcs(PkcsObjectIdentifiers.Pkcs9AtFriendlyName, new DerSet(new DerBmpString(Bundles.BundleEncoding.PlainName(chain[0])))),
            new AttributePkcs(PkcsObjectIdentifiers.Pkcs9AtLocalKeyID, new DerSet(new DerOctetString(Convert.FromHexString(chain[0].Thumbprint)))));
        Asn1Encodable[] bags = [.. chain.Select((each, place) => Bag(each, place == 0 && key is not null ? pairing : null))];
        var certificates = Encrypt(new DerSequence(bags).GetEncoded(Asn1Encodable.Der), password, Scheme());
        var safe = new EncryptedData(
            PkcsObjectIdentifiers.Data, certificates.EncryptionAlgorithm, new DerOctetString(certificates.GetEncryptedData()));
        List<Asn1Encodable> safes = [new ContentInfo(PkcsObjectIdentifiers.EncryptedData, safe)];
        if (key is not null)
        {
            var bag = new SafeBag(PkcsObjectIdentifiers.Pkcs8ShroudedKeyBag, Encrypt(key.ExportPkcs8PrivateKey(), password, Scheme()), pairing);
            safes.Add(Data(new DerSequence(bag).GetEncoded(Asn1Encodable.Der)));
        }

        var content = new DerSequence(safes.ToArray()).GetEncoded(Asn1Encodable.Der);
        return new Pfx(Data(content), Pkcs12Mac.Create(content, password, isLegacy)).GetEncoded(Asn1Encodable.Der);
    }

    public static ContentInfo Data(byte[] content) => new(PkcsObjectIdentifiers.Data, new DerOctetString(content));

    public static SafeBag Bag(CertificateInfo certificate, Asn1Set? attributes) =>
        new(PkcsObjectIdentifiers.CertBag, new CertBag(PkcsObjectIdentifiers.X509Certificate, new DerOctetString(certificate.Der)), attributes);

    private static AlgorithmIdentifier Aes(int rounds) => new(
        PkcsObjectIdentifiers.IdPbeS2,
        PbeUtilities.GenerateAlgorithmParameters(
            NistObjectIdentifiers.IdAes256Cbc, PkcsObjectIdentifiers.IdHmacWithSha256,
            RandomNumberGenerator.GetBytes(16), rounds, new SecureRandom()));

    private static AlgorithmIdentifier TripleDes(int rounds) =>
        new(PkcsObjectIdentifiers.PbeWithShaAnd3KeyTripleDesCbc, new Pkcs12PbeParams(RandomNumberGenerator.GetBytes(8), rounds));

    private static EncryptedPrivateKeyInfo Encrypt(byte[] content, string password, AlgorithmIdentifier scheme)
    {
        var cipher = (IBufferedCipher)PbeUtilities.CreateEngine(scheme);
        cipher.Init(true, PbeUtilities.GenerateCipherParameters(scheme, Decryption.CharactersFor(scheme, password), wrongPkcs12Zero: true));
        return new(scheme, cipher.DoFinal(content));
    }
}
