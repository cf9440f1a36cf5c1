using System.Formats.Asn1;
using System.Text;

namespace PSTransfer.Engine.Certificates.Bundles;

internal static class BundleEncoding
{
    /// <summary>ASCII with LF line ends and no date, so that the same certificates give the same bytes anywhere.</summary>
    public static byte[] Pem(IEnumerable<CertificateInfo> certificates) =>
        Encoding.ASCII.GetBytes(string.Concat(certificates.Select(each => $"# {PlainName(each)}\n# SHA-256 {each.Sha256Fingerprint}\n{each.Pem}")));

    /// <summary>A signed-data message with no content and no signer (RFC 5652 section 5).</summary>
    public static byte[] Pkcs7(IEnumerable<CertificateInfo> certificates)
    {
        var tag0 = new Asn1Tag(TagClass.ContextSpecific, 0);
        var writer = new AsnWriter(AsnEncodingRules.BER);
        using (writer.PushSequence())
        {
            writer.WriteObjectIdentifier("1.2.840.113549.1.7.2");
            using var content = writer.PushSequence(tag0);
            using var signedData = writer.PushSequence();
            writer.WriteInteger(1);
            writer.PushSetOf().Dispose();
            using (writer.PushSequence())
            {
                writer.WriteObjectIdentifier("1.2.840.113549.1.7.1");
            }

            using (writer.PushSetOf(tag0))
            {
                certificates.ToList().ForEach(each => writer.WriteEncodedValue(each.Der));
            }

            writer.PushSetOf().Dispose();
        }

        return writer.Encode();
    }

    /// <summary>The certificate's owner chose its name, so nothing that could pass for a PEM marker is let through.</summary>
    public static string PlainName(CertificateInfo certificate) =>
        string.Concat(certificate.Name.Take(100).Select(each => char.IsAsciiLetterOrDigit(each) || " .,()*-".Contains(each) ? each : '_'))
            .Replace("--", "__")
            .Replace("BEGIN", "Begin")
            .Replace("END", "End");
}
