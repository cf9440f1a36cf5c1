namespace PSTransfer.CurlSyntax;

internal static class CurlDefaults
{
    public const double ConnectSeconds = 300;

    /// <summary>
    /// Where the defaults differ and no curl option has a say. They guard a transfer and change nothing in what it sends first,
    /// so a translation either way takes those of the command that will run it.
    /// </summary>
    public static readonly string[] Habits =
    [
        "Limits.StallSeconds", "Redirect.AllowInsecure", "Redirect.KeepCookies", "Redirect.KeepMethod", "RequireResume",
        "Http.AllowUncleanClose", "Retry.OnBrokenConnection", "Route.UseSystemProxy",
    ];

    public static TransferRequest Request() => new()
    {
        DefaultScheme = "http",
        RequireResume = true,
        Http = { OnError = HttpErrorAction.Ignore, Decompress = false, AllowUncleanClose = true },
        Redirect = { Follow = false, AllowInsecure = true, KeepMethod = true, KeepCookies = false },
        Retry = { OnBrokenConnection = false },
        Limits = { StallSeconds = 0 },
        Route = { ConnectionTimeoutSeconds = ConnectSeconds, UseSystemProxy = false },
    };

    public static bool HasScheme(string url)
    {
        var length = url.TakeWhile(each => char.IsAsciiLetterOrDigit(each) || each is '+' or '-' or '.').Count();
        return length > 0 && char.IsAsciiLetter(url[0]) && url.AsSpan(length).StartsWith(":/");
    }

    public static string SchemeOf(TransferRequest request) =>
        HasScheme(request.Uri) ? request.Uri.Split(':')[0].ToLowerInvariant() : request.DefaultScheme;

    /// <summary>Whether methods and content types have a meaning.</summary>
    public static bool IsHttp(TransferRequest request) => SchemeOf(request) is "http" or "https" or "ipfs" or "ipns";

    /// <summary>The scheme that the first label of the host name suggests.</summary>
    public static string GuessScheme(string url) =>
        url.Split('/', '?', '#')[0].Split('@')[^1].ToLowerInvariant().Split('.')
            is [var label and ("dict" or "ftp" or "imap" or "ldap" or "pop3" or "smtp"), _, ..] ? label : "http";
}
