using System.Net.Sockets;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

internal sealed record Proxy(TransferUrl Url, Login? Login)
{
    /// <summary>The schemes that suit its login, where the route names none.</summary>
    public AuthenticationSchemes Authentication { get; init; }

    public bool IsSocks => Url.Scheme.StartsWith("socks", StringComparison.Ordinal);

    /// <summary>As in curl, <c>socks5://localhost/path</c> names a Unix socket.</summary>
    public UnixDomainSocketEndPoint? UnixSocket => SocketPath is { } path ? Route.UnixSocketAt(path) : null;

    public string Key => $"{this} {Login?.Key} {Authentication}";

    private string? SocketPath => IsSocks && Url.IsSameHost("localhost") && Url.Path != "/" ? Uri.UnescapeDataString(Url.Path) : null;

    public static Proxy Parse(string text, string defaultScheme = "http")
    {
        TransferUrl url;
        try
        {
            url = TransferUrl.Parse(text.Trim(), defaultScheme);
        }
        catch (TransferException malformed)
        {
            throw new TransferException(TransferErrorCode.CouldNotResolveProxy, $"The proxy {malformed.Message}");
        }

        return url.Scheme is "http" or "https" or "socks" or "socks4" or "socks4a" or "socks5" or "socks5h"
            ? new(url with { ExplicitPort = url.ExplicitPort ?? (url.Scheme == "https" ? 443 : 1080), UserInfo = null }, Login.In(url))
            : throw new TransferException(
                TransferErrorCode.CouldNotConnect, $"The proxy scheme '{url.Scheme}' is not one of http, https, socks4, socks4a, socks5 and socks5h.");
    }

    /// <summary>SOCKS has no such login.</summary>
    public Proxy AsCurrentUser() =>
        IsSocks ? this : this with { Login = new("", ""), Authentication = AuthenticationSchemes.Negotiate | AuthenticationSchemes.Ntlm };

    public Authenticator CreateAuthenticator(RouteOptions options, TransferLog log) =>
        new(SchemesUnder(options), new Identity(Url.Host, Login) { ServiceName = options.ProxyServiceName }, log);

    /// <summary>Sentences on a 407 that could not be met, with a space before them.</summary>
    public string AdviceOn(HttpResponseHead refusal, RouteOptions options)
    {
        var offer = Challenge.Parse(refusal.Headers.All("Proxy-Authenticate"));
        var allowed = SchemesUnder(options);
        var usable = Array.FindAll(Login.PasswordSchemes, scheme => offer.Exists(challenge => HeaderList.Is(challenge.Scheme, $"{scheme}")));
        var takes = Challenge.Describe(offer);
        return usable switch
        {
            [] when offer is not [] => $" It wants a login.{takes} Give that as a header, by -RouteOption @{{ ProxyHeaders = … }}.",
            _ when Login is null => $" It wants a login.{takes} Give -ProxyCredential.",
            _ when Login.User is "" => $" The current user could not log in to it.{takes} Give -ProxyCredential.",
            _ when offer is [] || usable.Any(scheme => allowed.HasFlag(scheme)) => $" It did not accept the login.{takes} Check -ProxyCredential.",
            [AuthenticationSchemes.Basic] => $"{takes} That would show it the password, which ProxyAuthentication does not allow.",
            _ => $"{takes} Allow that by -RouteOption @{{ ProxyAuthentication = '{usable[0]}' }}.",
        };
    }

    public override string ToString() => SocketPath is null ? $"{Url.Scheme}://{Url.HostAndPort}" : $"{Url.Scheme}://localhost{Url.Path}";

    private AuthenticationSchemes SchemesUnder(RouteOptions options) => (options.ProxyAuthentication, Authentication) switch
    {
        (AuthenticationSchemes.None, AuthenticationSchemes.None) => AuthenticationSchemes.Basic,
        (var given, AuthenticationSchemes.None) => given,
        var (given, own) => (given & own) == AuthenticationSchemes.None ? own : given & own,
    };
}
