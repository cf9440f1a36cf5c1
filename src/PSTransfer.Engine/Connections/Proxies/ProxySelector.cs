using System.Collections.Concurrent;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>Picks a URL's proxy: the given one, else that of curl's variables, else the system's.</summary>
internal sealed class ProxySelector(RouteOptions options)
{
    private readonly NoProxyList _exempt = new(options.NoProxy ?? [Variable("no_proxy") ?? ""]);
    private readonly ConcurrentDictionary<string, Proxy?> _byScheme = new();
    private readonly SystemProxy? _system = options switch
    {
        { WebProxy: { } given } => new(given),
        { UseSystemProxy: true, Proxy: null } => SystemProxy.Current,
        _ => null,
    };

    public bool IsExempt(TransferUrl url) => _exempt.Covers(url);

    public Proxy? For(TransferUrl url) => options switch
    {
        { Proxy: "" } => null,
        { Proxy: null, WebProxy: not null } => FromSystem(url),
        _ => _byScheme.GetOrAdd(url.Scheme, scheme => Create(options.Proxy ?? FromVariables(scheme))) ?? FromSystem(url),
    };

    private static string? Variable(string name, bool upperCaseToo = true) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value
        : upperCaseToo ? Variable(name.ToUpperInvariant(), upperCaseToo: false)
        : null;

    // curl passes over HTTP_PROXY, which a CGI client can set. Invoke-WebRequest's users expect it to count.
    private string? FromVariables(string scheme) =>
        Variable(scheme + "_proxy", upperCaseToo: scheme != "http" || options.UseSystemProxy)
        ?? (scheme is "ws" or "wss" ? FromVariables(scheme.Replace("ws", "http", StringComparison.Ordinal)) : Variable("all_proxy"));

    private Proxy? FromSystem(TransferUrl url) =>
        _system is not null && url.Scheme is "http" or "https" or "ws" or "wss"
        && (url with { Scheme = url.Scheme.Replace("ws", "http", StringComparison.Ordinal) }).ToUri() is { } uri && _system.For(uri) is { } proxy
            ? WithGivenLogin(proxy)
            : null;

    private Proxy? Create(string? text) => (text is null ? null : Proxy.Parse(text)) switch
    {
        { Login: null } anonymous => WithGivenLogin(anonymous),
        var proxy => proxy,
    };

    private Proxy WithGivenLogin(Proxy proxy) => options switch
    {
        { ProxyUserName: { } user } => new(proxy.Url, new Login(user, options.ProxyPassword.Reveal() ?? "")),
        { ProxyUseDefaultCredentials: true } => proxy.AsCurrentUser(),
        _ => proxy,
    };
}
