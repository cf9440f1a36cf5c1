using System.Collections.Concurrent;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Tracing;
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

    public bool MayFailOver => _system is not null;

    public bool IsExempt(TransferUrl url) => _exempt.Covers(url);

    public Proxy? For(TransferUrl url) =>
        Named(url) ?? (SystemQuery(url) is { } query && _system!.For(query) is { } proxy ? WithGivenLogin(proxy) : null);

    /// <summary>Connects, and where the system's proxy cannot be reached, tries the other entries that it has for the URL.</summary>
    public Task<T> WithFailoverAsync<T>(TransferUrl url, Func<Task<T>> connect, Func<bool> mayRepeat, TransferLog log) =>
        SystemQuery(url) is { } query && !IsExempt(url) && Named(url) is null
            ? _system!.Failover.RunAsync(query, connect, mayRepeat, log)
            : connect();

    private static string? Variable(string name, bool upperCaseToo = true) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value
        : upperCaseToo ? Variable(name.ToUpperInvariant(), upperCaseToo: false)
        : null;

    // curl passes over HTTP_PROXY, which a CGI client can set. Invoke-WebRequest's users expect it to count.
    private string? FromVariables(string scheme) =>
        Variable(scheme + "_proxy", upperCaseToo: scheme != "http" || options.UseSystemProxy)
        ?? (Schemes.Find(scheme)?.HttpScheme is { } http && http != scheme ? FromVariables(http) : Variable("all_proxy"));

    private Proxy? Named(TransferUrl url) => options is { Proxy: "" } or { Proxy: null, WebProxy: not null }
        ? null
        : _byScheme.GetOrAdd(url.Scheme, scheme => Create(options.Proxy ?? FromVariables(scheme)));

    /// <summary>The URL as the system is asked about it; null where the system has no say.</summary>
    private Uri? SystemQuery(TransferUrl url) => _system is not null && options.Proxy is null && url.HttpScheme is { } http
        ? (url with { Scheme = http }).ToUri()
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
