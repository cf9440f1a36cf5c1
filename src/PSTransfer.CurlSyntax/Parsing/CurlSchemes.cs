namespace PSTransfer.CurlSyntax;

/// <summary>Where curl's command line itself treats a scheme apart. A new protocol needs nothing here.</summary>
internal static class CurlSchemes
{
    public static bool HasScheme(string url)
    {
        var length = url.TakeWhile(each => char.IsAsciiLetterOrDigit(each) || each is '+' or '-' or '.').Count();
        return length > 0 && char.IsAsciiLetter(url[0]) && url.AsSpan(length).StartsWith(":/");
    }

    /// <summary>Whether methods and content types have a meaning.</summary>
    public static bool IsHttp(TransferRequest request) => SchemeOf(request) is "http" or "https" or "ipfs" or "ipns";

    /// <summary>Whether curl sends what --data gives. Elsewhere only an upload is sent.</summary>
    public static bool TakesData(TransferRequest request) => IsHttp(request) || SchemeOf(request) is "mqtt" or "mqtts";

    /// <summary>Whether curl sends its standard input without being told to.</summary>
    public static bool TakesInput(TransferRequest request) => SchemeOf(request) == "telnet";

    /// <summary>The scheme that the first label of the host name suggests.</summary>
    public static string GuessScheme(string url) =>
        url.Split('/', '?', '#')[0].Split('@')[^1].ToLowerInvariant().Split('.')
            is [var label and ("dict" or "ftp" or "imap" or "ldap" or "pop3" or "smtp"), _, ..] ? label : "http";

    private static string SchemeOf(TransferRequest request) =>
        HasScheme(request.Uri) ? request.Uri.Split(':')[0].ToLowerInvariant() : request.DefaultScheme;
}
