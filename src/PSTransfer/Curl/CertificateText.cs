using System.Globalization;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Curl;

/// <summary>Certificates and verdicts in the terms of curl with OpenSSL.</summary>
internal static class CertificateText
{
    public static string Describe(CertificateInfo info)
    {
        var certificate = info.Certificate;
        string[] lines =
        [
            $"Subject:{info.Subject}",
            $"Issuer:{info.Issuer}",
            $"Version:{CertificateFacts.Version(certificate) - 1}",
            $"Serial Number:{certificate.SerialNumber.ToLowerInvariant()}",
            $"Signature Algorithm:{certificate.SignatureAlgorithm.FriendlyName ?? certificate.SignatureAlgorithm.Value}",
            $"Public Key Algorithm:{certificate.PublicKey.Oid.FriendlyName ?? certificate.PublicKey.Oid.Value}",
            .. certificate.Extensions.OfType<X509SubjectAlternativeNameExtension>()
                .Select(names => $"X509v3 Subject Alternative Name:{names.Format(false)}"),
            $"Start date:{Date(info.NotBefore)}",
            $"Expire date:{Date(info.NotAfter)}",
        ];
        return string.Concat(lines.Select(line => PrintableText.Line(line) + "\n")) + info.Pem;
    }

    /// <summary>OpenSSL's X509_V_ERR number for the first fault; 1 for one that it has no number for.</summary>
    public static int VerifyResult(IEnumerable<Finding> found) => found.FirstOrDefault(each => each.Severity == FindingSeverity.Error)?.Code switch
    {
        null => 0,
        FindingCode.BadSignature => 7,
        FindingCode.NotYetValid => 9,
        FindingCode.Expired => 10,
        FindingCode.SelfSigned => 18,
        FindingCode.UntrustedRoot => 19,
        FindingCode.UnknownIssuer or FindingCode.MissingIntermediate => 20,
        FindingCode.Revoked => 23,
        FindingCode.PathTooLong => 25,
        FindingCode.WrongPurpose => 26,
        _ => 1,
    };

    private static string Date(DateTime time)
    {
        var utc = time.ToUniversalTime();
        return string.Create(CultureInfo.InvariantCulture, $"{utc:MMM} {utc.Day,2} {utc:HH:mm:ss yyyy} GMT");
    }
}
