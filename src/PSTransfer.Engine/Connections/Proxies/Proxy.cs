using System.Net.Sockets;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

internal sealed record Proxy(TransferUrl Url, Login? Login)
{
    public bool IsSocks => Url.Scheme.StartsWith("socks", StringComparison.Ordinal);

    /// <summary>As in curl, <c>socks5://localhost/path</c> names a Unix socket.</summary>
    public UnixDomainSocketEndPoint? UnixSocket => SocketPath is { } path ? Route.UnixSocketAt(path) : null;

    public string Key => $"{this} {Login?.Key}";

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

    public Authenticator CreateAuthenticator(RouteOptions options, TransferLog log) =>
        new(options.ProxyAuthentication, new Identity(Url.Host, Login) { ServiceName = options.ProxyServiceName }, log);

    public override string ToString() => SocketPath is null ? $"{Url.Scheme}://{Url.HostAndPort}" : $"{Url.Scheme}://localhost{Url.Path}";
}
