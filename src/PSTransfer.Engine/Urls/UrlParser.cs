using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Urls;

/// <summary>RFC 3986, with the leniencies that curl has: one to three slashes, no scheme, numeric hosts and non-ASCII text.</summary>
internal static class UrlParser
{
    private const int MaximumLength = 1024 * 1024;
    private const int LongestHost = 1024;
    private const string NotInHostNames = " /:#?!@{}[]\\$'\"^`*<>=;,+&()%|";

    public static TransferUrl Parse(string text, string defaultScheme, bool keepDots)
    {
        if (text.Length > MaximumLength)
        {
            throw new TransferException(TransferErrorCode.MalformedUrl, "The URL is longer than 1 MiB.");
        }

        try
        {
            return Split(text, defaultScheme, keepDots);
        }
        catch (FormatException fault)
        {
            // The login is not shown, and may be what is at fault.
            var shown = UrlText.WithoutSecrets(text);
            var hint = text.Count('@'.Equals) > shown.Count('@'.Equals) ? " In its login, @ / ? and # are written %40 %2F %3F and %23." : "";
            throw new TransferException(TransferErrorCode.MalformedUrl, $"'{shown}' is not a valid URL: {fault.Message}.{hint}");
        }
    }

    /// <summary>The length of the scheme that the text starts with, or zero. In <c>host:80</c> there is none.</summary>
    public static int SchemeLength(string text)
    {
        var length = 0;
        while (length < text.Length && (char.IsAsciiLetter(text[length]) || (length > 0 && text[length] is (>= '0' and <= '9') or '+' or '-' or '.')))
        {
            length++;
        }

        return text.AsSpan(length).StartsWith(":/") ? length : 0;
    }

    /// <summary>Servers put spaces and raw bytes in Location. Like curl, this writes a space in the query as a plus.</summary>
    public static string EncodeLocation(string wire)
    {
        var slashes = wire.IndexOf("//", StringComparison.Ordinal);
        var hasHost = slashes == 0 || (slashes > 0 && SchemeLength(wire) == slashes - 1);
        var pathStart = !hasHost ? 0 : wire.IndexOfAny(['/', '?', '#'], slashes + 2) is >= 0 and var found ? found : wire.Length;
        var (path, query) = Cut(wire[pathStart..], '?');
        return wire[..pathStart] + EncodeBytes(query is null ? path : $"{path}?{query.Replace(' ', '+')}");
    }

    private static TransferUrl Split(string text, string defaultScheme, bool keepDots)
    {
        Require(text.Length > 0, "it is empty");
        Require(!text.Contains(' '), "it contains a space, which is written %20");
        Require(!text.Any(character => character is < ' ' or '\x7f'), "it contains a control character");

        var schemeLength = SchemeLength(text);
        var scheme = (schemeLength > 0 ? text[..schemeLength] : defaultScheme).ToLowerInvariant();
        var (beforeFragment, fragment) = Cut(schemeLength > 0 ? text[(schemeLength + 1)..] : "//" + text, '#');
        var (rest, query) = Cut(beforeFragment, '?');
        var url = new TransferUrl { Scheme = scheme, Query = query is null ? null : Encode(query), Fragment = fragment };

        (url, var path) = scheme == "file" ? WithFileHost(url, rest) : WithAuthority(url, rest, schemeLength > 0);
        path = Encode(path.Length == 0 ? "/" : path);
        return url with { Path = keepDots ? path : RemoveDotSegments(path) };
    }

    private static (TransferUrl Url, string Path) WithFileHost(TransferUrl url, string rest)
    {
        if (!rest.StartsWith("//", StringComparison.Ordinal))
        {
            return (url, rest);
        }

        var (host, path) = Cut(rest[2..], '/');
        return host.ToLowerInvariant() switch
        {
            "" or "localhost" or "127.0.0.1" => (url, "/" + path),
            [_, ':', ..] when OperatingSystem.IsWindows() => (url, "/" + rest[2..]),
            _ when OperatingSystem.IsWindows() => (url with { Host = HostName(host) }, "/" + path),
            _ => throw new FormatException("a file URL takes no host; write file:///path"),
        };
    }

    private static (TransferUrl Url, string Path) WithAuthority(TransferUrl url, string rest, bool hasScheme)
    {
        var afterSlashes = rest.TrimStart('/');
        Require(rest.Length - afterSlashes.Length <= (hasScheme ? 3 : 2), hasScheme ? "too many slashes follow the scheme" : "it has no host");
        var (authority, path) = Cut(afterSlashes, '/');
        var (userInfo, hostAndPort) = Cut(authority, '@') is (var login, { } afterLogin) ? (login, afterLogin) : (null, authority);
        Require(userInfo?.Contains("%00", StringComparison.Ordinal) != true, "its login contains a NUL");

        string? port, zone = null, international = null;
        string host;
        if (hostAndPort.StartsWith('['))
        {
            var (literal, afterBracket) = Cut(hostAndPort[1..], ']');
            Require(afterBracket is [] or [':', ..], "its IPv6 address is not closed by a bracket");
            (host, zone) = Cut(literal, '%');
            Require(IPAddress.TryParse(host, out var address) && address.AddressFamily == AddressFamily.InterNetworkV6, "its IPv6 address is wrong");
            (host, port) = (address!.ToString(), afterBracket is [] ? null : afterBracket![1..]);
            zone = zone is ['2', '5', _, ..] ? zone[2..] : zone;
        }
        else
        {
            (host, port) = Cut(hostAndPort, ':');
            (international, host) = (Ascii.IsValid(host) ? null : host, HostName(host));
        }

        url = url with { UserInfo = userInfo, Host = host, InternationalHost = international, Zone = zone, ExplicitPort = PortNumber(port) };
        return (url, path is null ? "" : "/" + path);
    }

    private static string HostName(string written)
    {
        var host = Uri.UnescapeDataString(written);
        Require(host.Length > 0, "it has no host");
        Require(host.Length <= LongestHost, $"its host is longer than {LongestHost} characters");
        if (!Ascii.IsValid(host))
        {
            try
            {
                host = new IdnMapping().GetAscii(host);
            }
            catch (ArgumentException)
            {
                throw new FormatException("its host is not a valid international name");
            }
        }

        Require(!host.Any(each => char.IsControl(each) || NotInHostNames.Contains(each)), "its host has a character that names cannot have");
        return IPAddress.TryParse(host, out var address) ? address.ToString() : host;
    }

    private static int? PortNumber(string? port) => string.IsNullOrEmpty(port) ? null
        : ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
        : throw new FormatException("its port is not a number from 0 to 65535");

    // RFC 3986, section 5.2.4.
    private static string RemoveDotSegments(string path)
    {
        if (!path.Contains("/.", StringComparison.Ordinal))
        {
            return path;
        }

        var segments = path[1..].Split('/');
        var kept = new List<string>();
        foreach (var segment in segments)
        {
            if (segment is not ("." or ".."))
            {
                kept.Add(segment);
            }
            else if (segment == ".." && kept.Count > 0)
            {
                kept.RemoveAt(kept.Count - 1);
            }
        }

        return "/" + string.Join('/', segments[^1] is "." or ".." ? [.. kept, ""] : kept);
    }

    private static string Encode(string text) => EncodeBytes(WireText.FromText(text));

    private static string EncodeBytes(string wire) => Ascii.IsValid(wire) && !wire.Contains(' ')
        ? wire
        : string.Concat(wire.Select(character => character is ' ' or > '\x7f' ? $"%{(int)character:x2}" : character.ToString()));

    private static (string Before, string? After) Cut(string text, char separator) =>
        text.IndexOf(separator) is >= 0 and var at ? (text[..at], text[(at + 1)..]) : (text, null);

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new FormatException(otherwise);
        }
    }
}
