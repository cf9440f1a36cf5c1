using PSTransfer.Engine.Urls;

namespace PSTransfer.Objects;

/// <summary>Takes the logins out of a request's URLs, which views and serializers show, and puts them where they are concealed.</summary>
internal static class UrlLogins
{
    public static TransferRequest MoveOut(TransferRequest request)
    {
        // These options give a login another meaning when it stands in the URL.
        var staysInUrl = request.Authentication is { DisallowUserNameInUrl: true } or { Netrc: not NetrcMode.Off } or { NetrcFile: not null };
        if (!staysInUrl && Split(request.Uri) is var (uri, login))
        {
            request = request.UserName is null
                ? request with { Uri = uri, UserName = login.User, Password = Secrets.Conceal(login.Password ?? "") }
                : request with { Uri = uri };
        }

        return request.Route.Proxy is not { } given || Split(given) is not var (proxy, proxyLogin) ? request : request with
        {
            Route = request.Route with { Proxy = proxy, ProxyUserName = proxyLogin.User, ProxyPassword = Secrets.Conceal(proxyLogin.Password ?? "") },
        };
    }

    // A semicolon starts a mail server's login options.
    private static (string Bare, TransferUrl Parsed)? Split(string text) =>
        TransferUrl.TryParse(text, "http") is { UserInfo: { Length: > 0 } login } url && !login.Contains(';')
            ? (text.Remove(text.IndexOf($"{login}@", StringComparison.Ordinal), login.Length + 1), url)
            : null;
}
