using System.Globalization;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>RFC 6265, section 5.2, with the limits and name prefixes of its successor, as curl has them.</summary>
internal static class SetCookieParser
{
    private const int LongestLine = 5000;
    private const int LongestNameAndValue = 4096;
    private const long LongAgo = 1;

    /// <param name="origin">Null for a header saved in a file, which is taken at its word.</param>
    /// <returns>Null for a cookie that must be dropped.</returns>
    public static Cookie? Parse(string header, TransferUrl? origin)
    {
        var pairs = header.Split(';').Select(item => Array.ConvertAll(item.Split('=', 2), part => part.Trim(' ', '\t'))).ToList();
        if (header.Length > LongestLine || pairs.Exists(IsTooLong) || pairs[0] is not [{ Length: > 0 } name, var value] || !IsStorable(name, value))
        {
            return null;
        }

        var attributes = pairs.Skip(1).ToLookup(pair => pair[0].ToLowerInvariant(), pair => pair.ElementAtOrDefault(1));
        var cookie = new Cookie(name, value)
        {
            Domain = origin?.Host,
            Path = Last("path") ?? origin?.Path[..(origin.Path.LastIndexOf('/') + 1)] ?? "/",
            Expires = Expiry(Last("max-age"), Last("expires")),
            IsSecure = attributes.Contains("secure"),
            IsHttpOnly = attributes.Contains("httponly"),
        };
        if (Last("domain") is { Length: > 0 } written)
        {
            var domain = written.StartsWith('.') ? written[1..] : written;
            var isAddress = ColonFields.ParseAddress(origin?.Host ?? domain) is not null;
            cookie = origin is null || MaySet(origin.Host, isAddress, domain)
                ? cookie with { Domain = domain, IncludesSubdomains = !isAddress }
                : null;
        }

        return cookie is not null && KeepsItsPrefix(cookie) && !cookie.Path.Any(char.IsControl)
            && (origin is null || !cookie.IsSecure || CookieJar.IsSecure(origin))
            ? cookie
            : null;

        string? Last(string attribute) => attributes[attribute].LastOrDefault(given => given is not null);
    }

    /// <summary>A tab would split a jar's line, and other control characters a request's.</summary>
    public static bool IsStorable(string name, string value) => !(name + value).Any(character => character is < ' ' or '\x7f');

    private static bool IsTooLong(string[] pair) =>
        pair.Sum(part => part.Length) > LongestNameAndValue || pair.Any(part => part.Length >= LongestNameAndValue - 1);

    private static bool MaySet(string host, bool isAddress, string domain) =>
        host.Equals(domain, StringComparison.OrdinalIgnoreCase)
            || (!isAddress && DomainName.IsWithin(host, domain) && PublicSuffixes.Default.IsPrivate(domain, host));

    private static bool KeepsItsPrefix(Cookie cookie) => cookie.Name switch
    {
        var name when name.StartsWith("__Secure-", StringComparison.OrdinalIgnoreCase) => cookie.IsSecure,
        var name when name.StartsWith("__Host-", StringComparison.OrdinalIgnoreCase) =>
            cookie is { IsSecure: true, Path: "/", IncludesSubdomains: false },
        _ => true,
    };

    private static long Expiry(string? maxAge, string? expires)
    {
        if (double.TryParse(maxAge?.Trim('"'), NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var seconds)
            && !double.IsNaN(seconds))
        {
            return seconds <= 0 ? LongAgo : seconds > 1e18 ? long.MaxValue : DateTimeOffset.UtcNow.ToUnixTimeSeconds() + (long)seconds;
        }

        return expires is not null && LenientDate.Parse(expires) is { } date ? Math.Max(LongAgo, date.ToUnixTimeSeconds()) : 0;
    }
}
