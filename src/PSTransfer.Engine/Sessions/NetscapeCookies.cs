using System.Globalization;

namespace PSTransfer.Engine.Sessions;

/// <summary>The lines of a Netscape cookie file: domain, subdomains, path, secure, expiry, name and value, parted by tabs.</summary>
internal static class NetscapeCookies
{
    public const string Title = "# Netscape HTTP Cookie File";
    public const string Heading = Title + "\n# Written by PSTransfer. curl reads and writes the same format.\n\n";
    public const string HttpOnlyMark = "#HttpOnly_";

    public static Cookie? Parse(string line)
    {
        var isHttpOnly = line.StartsWith(HttpOnlyMark, StringComparison.Ordinal);
        var text = isHttpOnly ? line[HttpOnlyMark.Length..] : line;

        // An editor may have turned the tabs into spaces, and very old files have no path.
        var fields = (text.Contains('\t') ? text.Split('\t') : text.Split(' ', 7, StringSplitOptions.RemoveEmptyEntries)).ToList();
        if (fields is [_, _, "TRUE" or "FALSE", ..])
        {
            fields.Insert(2, "/");
        }

        return fields is [{ Length: > 0 } domain, var subdomains, var path, var secure, var expiry, var name, .. { Count: <= 1 } rest]
            && long.TryParse(expiry.Length == 0 ? "0" : expiry.Split('.')[0], NumberStyles.None, CultureInfo.InvariantCulture, out var expires)
            && rest.FirstOrDefault("") is var value
            && SetCookieParser.IsStorable(name, value)
                ? new(name, value)
                {
                    Domain = domain.StartsWith('.') ? domain[1..] : domain,
                    IncludesSubdomains = IsTrue(subdomains),
                    Path = path,
                    IsSecure = IsTrue(secure),
                    Expires = expires,
                    IsHttpOnly = isHttpOnly,
                }
                : null;
    }

    public static string Format(Cookie cookie) => string.Join(
        '\t',
        (cookie.IsHttpOnly ? HttpOnlyMark : "") + (cookie.IncludesSubdomains ? "." : "") + cookie.Domain,
        cookie.IncludesSubdomains ? "TRUE" : "FALSE",
        cookie.Path,
        cookie.IsSecure ? "TRUE" : "FALSE",
        cookie.Expires.ToString(CultureInfo.InvariantCulture),
        cookie.Name,
        cookie.Value);

    private static bool IsTrue(string field) => field.Trim().Equals("TRUE", StringComparison.OrdinalIgnoreCase);
}
