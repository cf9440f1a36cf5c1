using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Asn1.Pkcs;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>Trust stores hold no secret: the password guards their integrity alone, and Java reads them without it.</summary>
internal static class JavaTrustStore
{
    // Java takes a certificate in PKCS#12 for an anchor only if this attribute says what it is trusted for.
    private static readonly DerObjectIdentifier TrustedKeyUsage = new("2.16.840.1.113894.746875.1.1");
    private static readonly DerObjectIdentifier AnyUsage = new("2.5.29.37.0");

    public static byte[] Pkcs12(IEnumerable<CertificateInfo> certificates, string password)
    {
        Asn1Encodable[] bags = [.. certificates.Select(Bag)];
        var safes = new DerSequence(KeyEncoding.Data(new DerSequence(bags).GetEncoded())).GetEncoded(Asn1Encodable.Der);
        return new Pfx(KeyEncoding.Data(safes), Pkcs12Mac.Create(safes, password)).GetEncoded(Asn1Encodable.Der);
    }

    public static byte[] Jks(IEnumerable<CertificateInfo> certificates, string password, byte[]? existing, string path)
    {
        var store = new JksStore();
        try
        {
            if (existing is not null)
            {
                store.Load(new MemoryStream(existing), password.AsSpan());
            }
        }
        catch (IOException error)
        {
            throw new TransferException(
                TransferErrorCode.BadCaFile, $"'{path}' cannot be added to: the password is wrong. Give it as -Password.", error);
        }

        foreach (var certificate in certificates)
        {
            store.SetCertificateEntry(Alias(certificate), new X509Certificate(certificate.Der));
        }

        var content = new MemoryStream();
        store.Save(content, password.AsSpan());
        return content.ToArray();
    }

    // Roots share names, and aliases may not.
    private static string Alias(CertificateInfo certificate) =>
        $"{BundleEncoding.PlainName(certificate)} {certificate.Sha256Fingerprint.Replace(":", "")[..16]}".ToLowerInvariant();

    private static SafeBag Bag(CertificateInfo certificate) => KeyEncoding.Bag(
        certificate,
        new DerSet(
            new AttributePkcs(PkcsObjectIdentifiers.Pkcs9AtFriendlyName, new DerSet(new DerBmpString(Alias(certificate)))),
            new AttributePkcs(TrustedKeyUsage, new DerSet(AnyUsage))));
}
