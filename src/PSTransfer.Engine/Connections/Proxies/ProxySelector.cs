using System.Collections.Concurrent;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>Picks a URL's proxy: the given one, else that of curl's variables, else the system's.</summary>
internal sealed class ProxySelector(RouteOptions options)
{
    private readonly NoProxyList _exempt = new(options.NoProxy ?? [Variable("no_proxy") ?? ""]);
    private readonly ConcurrentDictionary<string, Proxy?> _byScheme = new();

    public bool IsExempt(TransferUrl url) => _exempt.Covers(url);

    public Proxy? For(TransferUrl url) => options.Proxy is ""
        ? null
        : _byScheme.GetOrAdd(url.Scheme, scheme => Create(options.Proxy ?? FromVariables(scheme))) ?? Create(FromSystem(url));

    private static string? Variable(string name, bool upperCaseToo = true) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value
        : upperCaseToo ? Variable(name.ToUpperInvariant(), upperCaseToo: false)
        : null;

    // curl passes over HTTP_PROXY, which a CGI client can set. Invoke-WebRequest's users expect it to count.
    private string? FromVariables(string scheme) =>
        Variable(scheme + "_proxy", upperCaseToo: scheme != "http" || options.UseSystemProxy)
        ?? (scheme is "ws" or "wss" ? FromVariables(scheme.Replace("ws", "http", StringComparison.Ordinal)) : Variable("all_proxy"));

    // On Linux the system's settings are the variables, of which .NET keeps a stale copy.
    private string? FromSystem(TransferUrl url) =>
        options.UseSystemProxy && !OperatingSystem.IsLinux() && url.Scheme is "http" or "https" or "ws" or "wss"
        && (url with { Scheme = url.Scheme.Replace("ws", "http", StringComparison.Ordinal) }).ToUri() is { } uri
        && !HttpClient.DefaultProxy.IsBypassed(uri) && HttpClient.DefaultProxy.GetProxy(uri) is { } proxy && proxy != uri
            ? $"{proxy.Scheme}://{proxy.Host}:{proxy.Port}"
            : null;

    private Proxy? Create(string? text)
    {
        var proxy = text is null ? null : Proxy.Parse(text);
        return proxy is { Login: null } && options.ProxyUserName is { } user
            ? proxy with { Login = new Login(user, options.ProxyPassword.Reveal() ?? "") }
            : proxy;
    }
}
