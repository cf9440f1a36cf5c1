using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>Cookies by RFC 6265, within curl's limits.</summary>
internal sealed class CookieJar
{
    private const int MostInOneAnswer = 50;
    private const int MostToExamine = 4 * MostInOneAnswer;
    private const int MostInOneRequest = 150;
    private const int LongestHeader = 8190;
    private const string SavedHeader = "Set-Cookie:";

    // By name, since only namesakes can shadow each other. The number is the order of creation.
    private readonly Dictionary<string, Dictionary<(string?, bool, string), (Cookie Cookie, long Number)>> _byName = [];
    private long _created;

    /// <summary>Those that have not expired, the oldest first.</summary>
    public List<Cookie> All
    {
        get
        {
            lock (_byName)
            {
                var oldestFirst = _byName.Values.SelectMany(named => named.Values).OrderBy(each => each.Number);
                return [.. oldestFirst.Select(each => each.Cookie).Where(cookie => !cookie.HasExpired)];
            }
        }
    }

    /// <summary>As in browsers and curl, loopback counts as secure.</summary>
    public static bool IsSecure(TransferUrl url) => url.HttpScheme == "https" || url.IsSameHost("localhost") || url.Host is "127.0.0.1" or "::1";

    public void Receive(TransferUrl origin, IEnumerable<string> headers, TransferLog log)
    {
        var kept = 0;
        foreach (var header in headers.Take(MostToExamine).TakeWhile(_ => kept < MostInOneAnswer))
        {
            if (SetCookieParser.Parse(header, origin) is { } cookie && Store(cookie, IsSecure(origin)))
            {
                kept++;
            }
            else
            {
                log.Info($"Dropped a cookie that is malformed, too long or not {origin.Host}'s to set");
            }
        }
    }

    /// <summary>Changes the value of those of this name that go to a URL, or else adds one for its host. False if it could not be sent.</summary>
    public bool TrySet(TransferUrl url, string name, string value)
    {
        var added = SetCookieParser.Parse($"{name}={value}; Path=/{(url.HttpScheme == "https" ? "; Secure" : "")}", url);
        if (added is null || added.Name != name || added.Value != value)
        {
            return false;
        }

        var isAddress = ColonFields.ParseAddress(url.Host) is not null;
        foreach (var cookie in All.Where(cookie => cookie.Name == name && cookie.IsFor(url.Host, isAddress, url.Path)).DefaultIfEmpty(added))
        {
            Store(cookie with { Value = value }, isFromSecureOrigin: true);
        }

        return true;
    }

    public void Remove(string name)
    {
        lock (_byName)
        {
            _byName.Remove(name);
        }
    }

    public void Clear()
    {
        lock (_byName)
        {
            _byName.Clear();
        }
    }

    /// <summary>Null if there is no cookie to send.</summary>
    public string? HeaderFor(TransferUrl url)
    {
        var isAddress = ColonFields.ParseAddress(url.Host) is not null;
        var length = "Cookie: ".Length;
        var pairs = All
            .Where(cookie => cookie.IsFor(url.Host, isAddress, url.Path) && (!cookie.IsSecure || IsSecure(url)))
            .Take(MostInOneRequest)
            .Reverse()
            .OrderByDescending(cookie => (cookie.Path.Length, cookie.Domain?.Length ?? 0, cookie.Name.Length))
            .Select(cookie => $"{cookie.Name}={cookie.Value}")
            .TakeWhile(pair => (length += pair.Length + "; ".Length) - "; ".Length < LongestHeader);
        return string.Join("; ", pairs) is { Length: > 0 } header ? header : null;
    }

    /// <summary>Reads a Netscape jar or saved headers, and gives the number of lines that looked like cookies and were not.</summary>
    public int Load(string[] lines, bool skipSessionCookies)
    {
        var unread = 0;
        var isSavedHeaders = lines is not [NetscapeCookies.Title, ..] && lines.Any(line => line.StartsWith("HTTP/", StringComparison.Ordinal));
        foreach (var line in lines.Select(line => WireText.FromText(Tidy(line))))
        {
            var isHeader = line.StartsWith(SavedHeader, StringComparison.OrdinalIgnoreCase);
            var isComment = line is [] or ['#', ..] && !line.StartsWith(NetscapeCookies.HttpOnlyMark, StringComparison.Ordinal);
            if (!isHeader && (isSavedHeaders || isComment))
            {
                continue;
            }

            var cookie = isHeader ? SetCookieParser.Parse(line[SavedHeader.Length..], origin: null) : NetscapeCookies.Parse(line);
            unread += cookie is null ? 1 : 0;
            if (cookie is not null && !(skipSessionCookies && cookie.Expires == 0))
            {
                Store(cookie, isFromSecureOrigin: true);
            }
        }

        return unread;
    }

    /// <summary>For a file that is to be saved over. Saved headers do not count as read, since only their cookies would be kept.</summary>
    public static int CountUnreadInJar(string[] lines) => new CookieJar().Load([NetscapeCookies.Title, .. lines], skipSessionCookies: false);

    public string ToNetscape() => NetscapeCookies.Heading
        + string.Concat(All.Where(cookie => cookie.Domain is not null).Reverse().Select(cookie => NetscapeCookies.Format(cookie) + "\n"));

    // A last tab stands before an empty value.
    private static string Tidy(string line) => SavedText.TrimStart(SavedText.Respace(line)).TrimEnd(' ', '\u00A0');

    // RFC 6265bis, section 5.7: plain HTTP may not put a cookie in a secure one's way.
    private static bool Shadows(Cookie cookie, Cookie secure) =>
        secure is { IsSecure: true, HasExpired: false, Domain: { } theirs } && cookie.Domain is { } ours
        && (DomainName.IsWithin(ours, theirs) || DomainName.IsWithin(theirs, ours))
        && cookie.Scope.StartsWith(secure.Scope, StringComparison.Ordinal);

    private bool Store(Cookie cookie, bool isFromSecureOrigin)
    {
        lock (_byName)
        {
            var named = _byName[cookie.Name] = _byName.GetValueOrDefault(cookie.Name) ?? [];
            if (!isFromSecureOrigin && named.Values.Any(other => Shadows(cookie, other.Cookie)))
            {
                return false;
            }

            var key = (cookie.Domain?.ToLowerInvariant(), cookie.IncludesSubdomains, cookie.Scope);
            var number = named.Remove(key, out var old) && !old.Cookie.HasExpired ? old.Number : _created++;
            if (!cookie.HasExpired)
            {
                named[key] = (cookie, number);
            }

            return true;
        }
    }
}
