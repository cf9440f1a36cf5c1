using System.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates;
using PSTransfer.TestServers;

namespace PSTransfer.Fuzz.Targets;

internal sealed class CertificateFiles : Target
{
    private const string Password = "secret";

    private readonly SecureString _password = new System.Net.NetworkCredential("", Password).SecurePassword;

    public override IEnumerable<byte[]> Seeds()
    {
        var root = TestCertificate.Root("Root");
        var leaf = root.Issue();
        var der = leaf.Certificate.RawData;
        var scheme = new PbeParameters(PbeEncryptionAlgorithm.Aes128Cbc, HashAlgorithmName.SHA256, iterationCount: 1);
        return
        [
            der,
            root.Certificate.RawData,
            new TestCrl(root) { Revoked = [leaf] }.Encode(),
            leaf.Key.ExportPkcs8PrivateKey(),
            leaf.Key.ExportEncryptedPkcs8PrivateKey(Password, scheme),
            leaf.WithKey().ExportPkcs12(scheme, Password),
            new X509Certificate2Collection(root.Certificate).Export(X509ContentType.Pkcs7)!,
            Jks(kind: 2, [], der),
            Jks(kind: 1, [0, 0, 0, 2, 0x30, 0, 0, 0, 0, 1], der),
            .. Texts(
                $"Bag Attributes\n{leaf.Pem}{leaf.KeyPem}",
                Convert.ToBase64String(der),
                PemEncoding.WriteString("TRUSTED CERTIFICATE", [.. der, .. Convert.FromHexString("300CA00A06082B06010505070301")]),
                "-----BEGIN EC PRIVATE KEY-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: DES-CBC,0011223344556677\n\nAAAAAAAAAAA=\n-----END EC PRIVATE KEY-----",
                "CKA_CLASS CK_OBJECT_CLASS CKO_CERTIFICATE\nCKA_VALUE MULTILINE_OCTAL\n\\060\\000\nEND\n"
                + "CKA_CLASS CK_OBJECT_CLASS CKO_NSS_TRUST\nCKA_TRUST_SERVER_AUTH CK_TRUST CKT_NSS_TRUSTED_DELEGATOR\n"),
        ];
    }

    protected override void Read(byte[] input)
    {
        var file = CertificateFile.Parse(input, "input", TransferErrorCode.ReadError, _password);
        foreach (var certificate in file.Certificates.Concat(file.Distrusted).Select(file.Load))
        {
            // Once it is loaded, a view or ConvertTo-Json may ask for anything.
            Array.ForEach(typeof(CertificateInfo).GetProperties(), property => property.GetValue(certificate));
        }

        file.PrivateKeys.ForEach(key => key.Open(file).Dispose());
        file.RequirePublicKeys();
    }

    // One entry: a trusted certificate, or a key and the length of its chain before the certificate.
    private static byte[] Jks(byte kind, byte[] key, byte[] der) =>
    [
        .. Convert.FromHexString("FEEDFEED" + "00000002" + "00000001" + "000000"), kind, .. "\0\u0001a"u8, .. new byte[8], .. key,
        .. "\0\u0005X.509\0\0"u8, (byte)(der.Length >> 8), (byte)der.Length, .. der, .. new byte[20],
    ];
}
