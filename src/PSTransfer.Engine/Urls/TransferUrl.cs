using System.Net;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Urls;

/// <summary>A URL read as curl reads it. Unlike System.Uri it keeps the path and the query as they were written.</summary>
internal sealed record TransferUrl
{
    /// <summary>In lower case.</summary>
    public required string Scheme { get; init; }

    /// <summary><c>user:password</c>, still percent-encoded.</summary>
    public string? UserInfo { get; init; }

    /// <summary>In ASCII, without brackets or zone.</summary>
    public string Host { get; init => (field, InternationalHost) = (value, null); } = "";

    /// <summary>The host as it was written, if that was not in ASCII.</summary>
    public string? InternationalHost { get; init; }

    public string? Zone { get; init; }

    public int? ExplicitPort { get; init; }

    /// <summary>Starts with a slash, and is percent-encoded.</summary>
    public string Path { get; init; } = "/";

    public string? Query { get; init; }

    public string? Fragment { get; init; }

    public int Port => ExplicitPort ?? DefaultPort;

    public string? User => UserInfo is null ? null : Uri.UnescapeDataString(UserInfo.Split(':')[0]);

    public string? Password => UserInfo?.Split(':', 2) is [_, var password] ? Uri.UnescapeDataString(password) : null;

    public string PathAndQuery => Query is null ? Path : $"{Path}?{Query}";

    /// <summary>The host, with the port unless that is the scheme's own.</summary>
    public string Authority => Port == DefaultPort ? Bracketed(Host) : HostAndPort;

    public string HostAndPort => $"{Bracketed(Host)}:{Port}";

    /// <summary>Without the login and the fragment.</summary>
    public string Address => $"{Origin(null)}{PathAndQuery}";

    /// <summary>Everything, the password too.</summary>
    public string FullText => $"{Origin(UserInfo)}{PathAndQuery}{(Fragment is null ? "" : "#")}{Fragment}";

    /// <inheritdoc cref="Engine.Scheme.HttpScheme"/>
    public string? HttpScheme => Schemes.Find(Scheme)?.HttpScheme;

    private int DefaultPort => Schemes.Find(Scheme)?.DefaultPort ?? 0;

    public static TransferUrl Parse(string text, string defaultScheme, bool keepDots = false) => UrlParser.Parse(text, defaultScheme, keepDots);

    /// <summary>Null for text that is no URL.</summary>
    public static TransferUrl? TryParse(string text, string defaultScheme, bool keepDots = false)
    {
        try
        {
            return Parse(text, defaultScheme, keepDots);
        }
        catch (TransferException)
        {
            return null;
        }
    }

    public static string Bracketed(string host) => host.Contains(':') ? $"[{host}]" : host;

    /// <summary>The URL that a Location header leads to from this one.</summary>
    public TransferUrl Follow(string wireLocation, bool keepDots = false)
    {
        var location = UrlParser.EncodeLocation(wireLocation);
        var root = Origin(UserInfo);
        var absolute = location switch
        {
            _ when UrlParser.SchemeLength(location) > 0 => location,
            ['/', '/', ..] => $"{Scheme}:{location}",
            ['/', ..] => root + location,
            ['?', ..] => root + Path + location,
            [] or ['#', ..] => root + PathAndQuery + location,
            _ => root + Beside(location),
        };
        return Parse(WireText.ToText(absolute), Scheme, keepDots);
    }

    /// <summary>As <see cref="Follow"/>, by .NET's rules for escapes and dots. A login in the location is left out.</summary>
    public TransferUrl FollowNormalized(string wireLocation) => Uri.TryCreate(ToUri(), WireText.ToText(wireLocation), out var uri)
        ? Follow(WireText.FromText(uri.GetComponents(UriComponents.HttpRequestUrl | UriComponents.Fragment, UriFormat.UriEscaped)))
        : throw new TransferException(TransferErrorCode.MalformedUrl, $"{this} points to something that is not a URL.");

    public bool Can(Abilities ability) => Schemes.Can(Scheme, ability);

    public bool IsSameOrigin(TransferUrl other) => Scheme == other.Scheme && Port == other.Port && IsSameHost(other.Host);

    public bool IsSameHost(string host) => Host.Equals(host, StringComparison.OrdinalIgnoreCase);

    public IPAddress? HostAddress() => IPAddress.TryParse(Zone is null ? Host : $"{Host}%{Zone}", out var address) ? address : null;

    public Uri? ToUri() => Uri.TryCreate(Address, UriKind.Absolute, out var uri) ? uri : null;

    /// <summary>The file that a file URL names.</summary>
    public string ToLocalPath()
    {
        var path = Uri.UnescapeDataString(Path);
        return path.Contains('\0') ? throw new TransferException(TransferErrorCode.MalformedUrl, "A file URL cannot contain a NUL.")
            : !OperatingSystem.IsWindows() ? path
            : System.IO.Path.GetFullPath(WindowsPaths.Settle(Host.Length > 0 ? $"//{Host}{path}" : path is [_, _, ':', ..] ? path[1..] : path));
    }

    /// <summary>Fit to show.</summary>
    public override string ToString() => Query is null ? Address : UrlText.MaskQuery(Address);

    // The leading dots of a relative reference are resolved here, so that they count even where the path is otherwise kept as it is.
    private string Beside(string relative)
    {
        var folder = Path.AsSpan(0, Path.LastIndexOf('/'));
        var rest = relative.AsSpan(relative.StartsWith("./", StringComparison.Ordinal) ? "./".Length : 0);
        for (; rest.StartsWith("../"); rest = rest["../".Length..])
        {
            folder = folder[..Math.Max(0, folder.LastIndexOf('/'))];
        }

        return $"{folder}/{rest}";
    }

    private string Origin(string? userInfo)
    {
        var host = Bracketed(Zone is null ? Host : $"{Host}%25{Zone}");
        return $"{Scheme}://{userInfo}{(userInfo is null ? "" : "@")}{host}{(ExplicitPort is null ? "" : ":")}{ExplicitPort}";
    }
}
