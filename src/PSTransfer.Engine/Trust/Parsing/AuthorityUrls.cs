using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>The URLs in a certificate that can be fetched: plain HTTP, as an HTTPS one would need a verdict of its own.</summary>
internal static class AuthorityUrls
{
    public const int MaxOfAKind = 3;

    public static List<Uri> IssuerUrls(this ParsedCertificate certificate) => Read(certificate, access => access.EnumerateCAIssuersUris());

    public static List<Uri> OcspUrls(this ParsedCertificate certificate) => Read(certificate, access => access.EnumerateOcspUris());

    public static List<Uri> Usable(IEnumerable<string> urls) =>
    [
        .. urls.Select(text => Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme == Uri.UriSchemeHttp ? url : null)
            .OfType<Uri>().Distinct().Take(MaxOfAKind),
    ];

    private static List<Uri> Read(ParsedCertificate certificate, Func<X509AuthorityInformationAccessExtension, IEnumerable<string>> select)
    {
        try
        {
            return certificate.Extension(Oids.AuthorityAccess) is { } value ? Usable(select(new(value))) : [];
        }
        catch (CryptographicException)
        {
            return [];
        }
    }
}
