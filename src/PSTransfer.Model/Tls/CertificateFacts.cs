using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>Reads facts for display. A malformed extension counts as absent here: judging it is the verifier's job.</summary>
internal static class CertificateFacts
{
    private const string AlternativeNames = "2.5.29.17";

    public static string[] DnsNames(X509Certificate2 certificate) => Read(certificate, AlternativeNames, der =>
        new X509SubjectAlternativeNameExtension(der).EnumerateDnsNames().Select(PrintableText.Label).ToArray()) ?? [];

    public static string[] IPAddresses(X509Certificate2 certificate) => Read(certificate, AlternativeNames, der =>
        new X509SubjectAlternativeNameExtension(der).EnumerateIPAddresses().Select(address => address.ToString()).ToArray()) ?? [];

    public static string[] Purposes(X509Certificate2 certificate) => Read(certificate, "2.5.29.37", der =>
        new X509EnhancedKeyUsageExtension(new AsnEncodedData(der), false).EnhancedKeyUsages.Cast<Oid>().Select(OidNames.Of).ToArray()) ?? [];

    public static bool IsAuthority(X509Certificate2 certificate) => Read(certificate, "2.5.29.19", der =>
        new X509BasicConstraintsExtension(new AsnEncodedData(der), false).CertificateAuthority);

    public static bool IsSelfSigned(X509Certificate2 certificate)
    {
        var ownKey = Read(certificate, "2.5.29.14", der => AsnDecoder.ReadOctetString(der, AsnEncodingRules.BER, out _));
        var signingKey = AuthorityKeyId(certificate);
        return certificate.Subject == certificate.Issuer && (ownKey is null || signingKey is null || ownKey.SequenceEqual(signingKey));
    }

    public static byte[]? AuthorityKeyId(X509Certificate2 certificate) =>
        Read(certificate, "2.5.29.35", der => new X509AuthorityKeyIdentifierExtension(der).KeyIdentifier?.ToArray());

    /// <summary>Null for a number that OpenSSL loads, but .NET then refuses to tell.</summary>
    public static int? Version(X509Certificate2 certificate)
    {
        try
        {
            return certificate.Version;
        }
        catch (CryptographicException)
        {
            return null;
        }
    }

    /// <summary>A date that does not exist, such as one in month 13, shows as the start of 1970, and so as long past.</summary>
    public static DateTime Date(Func<DateTime> read)
    {
        try
        {
            return read();
        }
        catch (CryptographicException)
        {
            return DateTime.UnixEpoch;
        }
    }

    /// <summary>As it stands in the certificate. .NET 8 would write it anew, with parameters that Ed25519 and RSA-PSS keys do not have.</summary>
    public static byte[] PublicKeyInfo(byte[] der)
    {
        var fields = new AsnReader(der, AsnEncodingRules.BER).ReadSequence().ReadSequence();
        var hasVersion = fields.PeekTag().TagClass == TagClass.ContextSpecific;
        for (var before = hasVersion ? 6 : 5; before > 0; before--)
        {
            fields.ReadEncodedValue();
        }

        return fields.ReadEncodedValue().ToArray();
    }

    public static int KeySize(PublicKey key)
    {
        try
        {
            switch (OidNames.Of(key.Oid))
            {
                case "RSA" or "RSA-PSS":
                    return (int)new AsnReader(key.EncodedKeyValue.RawData, AsnEncodingRules.BER).ReadSequence().ReadInteger().GetBitLength();
                case "Ed25519":
                    return 256;
                case "Ed448":
                    return 456;
                default:
                    using (var other = key.GetECDsaPublicKey() ?? (AsymmetricAlgorithm?)key.GetDSAPublicKey())
                    {
                        return other?.KeySize ?? 0;
                    }
            }
        }
        catch (Exception error) when (error is CryptographicException or AsnContentException or NotSupportedException)
        {
            return 0;
        }
    }

    private static T? Read<T>(X509Certificate2 certificate, string oid, Func<byte[], T> read)
    {
        try
        {
            return certificate.Extensions[oid] is { } extension ? read(extension.RawData) : default;
        }
        catch (Exception error) when (error is CryptographicException or AsnContentException)
        {
            return default;
        }
    }
}
