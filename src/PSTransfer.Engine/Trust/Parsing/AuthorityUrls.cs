using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Trust.Parsing;

/// <summary>The URLs in a certificate that can be fetched: plain HTTP and LDAP, as one with TLS would need a verdict of its own.</summary>
internal static class AuthorityUrls
{
    public const int MaxOfAKind = 3;

    public static List<Uri> IssuerUrls(this ParsedCertificate certificate) => Read(certificate, access => access.EnumerateCAIssuersUris());

    public static List<Uri> OcspUrls(this ParsedCertificate certificate) =>
        Read(certificate, access => access.EnumerateOcspUris()).FindAll(url => url.Scheme == Uri.UriSchemeHttp);

    /// <summary>HTTP comes first, since a directory often wants a login.</summary>
    public static List<Uri> Usable(IEnumerable<string> urls) =>
    [
        .. urls.Select(text => Uri.TryCreate(text, UriKind.Absolute, out var url) && IsFetchable(url) ? url : null)
            .OfType<Uri>().Distinct().OrderBy(url => url.Scheme != Uri.UriSchemeHttp).Take(MaxOfAKind),
    ];

    // ldap:/// means a domain controller of the reader's own domain, and a login to it.
    private static bool IsFetchable(Uri url) => url is { Scheme: "http" } or { Scheme: "ldap", Host.Length: > 0, UserInfo: "" };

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
