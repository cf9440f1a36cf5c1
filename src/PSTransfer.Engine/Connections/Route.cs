using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>Route options, checked and parsed once for a call.</summary>
internal sealed class Route
{
    private readonly ProxySelector _proxies;
    private readonly ConnectToRule[] _connectTo;
    private readonly Lazy<TlsContext> _proxyTls;
    private readonly string _key;

    /// <param name="tls">The transfer's own trust, whose CAs also serve a DoH server.</param>
    public Route(RouteOptions options, TlsOptions tls, SideTransfer runSideTransfer)
    {
        (Options, OriginTls, RunSideTransfer) = (options, tls, runSideTransfer);
        Overrides = new ResolveTable(options.Resolve ?? []);
        _connectTo = Array.ConvertAll(options.ConnectTo ?? [], ConnectToRule.Parse);
        _proxies = new ProxySelector(options);
        _proxyTls = new(() => TlsContext.Load(options.ProxyTls));
        PreProxy = string.IsNullOrEmpty(options.PreProxy) ? null : Proxy.Parse(options.PreProxy, defaultScheme: "socks4");
        if (PreProxy is { IsSocks: false })
        {
            throw new TransferException(TransferErrorCode.CouldNotResolveProxy, $"The pre-proxy {PreProxy} is not a SOCKS proxy.");
        }

        UnixSocket = UnixSocketAt(options.UnixSocket ?? (options.AbstractUnixSocket is { } name ? '\0' + name : null));
        HAProxyClient = options.HAProxyClientAddress is not { } client ? null
            : IPAddress.TryParse(client, out var address) ? address
            : throw new TransferException(TransferErrorCode.BadArgument, $"The HAProxy client address '{client}' is not an IP address.");
        DohTls = options.DohTls ?? new()
        {
            CaFile = OriginTls.CaFile,
            CaPath = OriginTls.CaPath,
            CaCertificate = OriginTls.CaCertificate,
            UseSystemStore = OriginTls.UseSystemStore,
        };

        _key = string.Join(
            '\n',
            string.Join(' ', options.Resolve ?? []),
            string.Join(' ', options.DnsServers ?? []),
            options.DohUrl is null ? null : options.DohUrl + TlsContext.Load(DohTls).Key,
            (int)options.AddressFamily,
            options.Interface,
            options.LocalPort,
            options.TypeOfService,
            options.KeepAliveSeconds,
            options.KeepAliveCount,
            UnixSocket,
            options.HAProxyProtocol,
            HAProxyClient,
            PreProxy?.Key);
    }

    public RouteOptions Options { get; }

    public TlsOptions OriginTls { get; }

    public SideTransfer RunSideTransfer { get; }

    public ResolveTable Overrides { get; }

    public Proxy? PreProxy { get; }

    public EndPoint? UnixSocket { get; }

    public IPAddress? HAProxyClient { get; }

    public TlsOptions DohTls { get; }

    public TlsContext ProxyTls => _proxyTls.Value;

    public bool MayFailOver => UnixSocket is null && _proxies.MayFailOver;

    public Route With(RouteOptions options) => new(options, OriginTls, RunSideTransfer);

    /// <summary>Where a connection for this URL really goes.</summary>
    public TransferUrl Redirect(TransferUrl url) => _connectTo.FirstOrDefault(rule => rule.Matches(url))?.Apply(url) ?? url;

    /// <summary>With no other proxy, a pre-proxy serves as the proxy.</summary>
    public Proxy? ProxyFor(TransferUrl url) => UnixSocket is not null || _proxies.IsExempt(url) ? null : _proxies.For(url) ?? PreProxy;

    /// <summary>Connects by each proxy that the system has for the URL in turn, until one can be reached.</summary>
    /// <param name="mayRepeat">For work that goes beyond connecting: whether the try that failed had sent nothing.</param>
    public Task<T> WithFailoverAsync<T>(TransferUrl url, Func<Task<T>> connect, TransferLog log, Func<bool>? mayRepeat = null) =>
        MayFailOver ? _proxies.WithFailoverAsync(url, connect, mayRepeat ?? (() => true), log) : connect();

    /// <summary>The proxy that is sent this URL's requests themselves, in place of a tunnel.</summary>
    public Proxy? ForwardingProxyFor(TransferUrl url) =>
        url.Can(Abilities.Forwarding) && !Options.ProxyTunnel && Redirect(url).IsSameOrigin(url) && ProxyFor(url) is { IsSocks: false } proxy
            ? proxy
            : null;

    /// <summary>Equal for two URLs only if a connection made for one takes the way that the other asks for.</summary>
    public string KeyFor(TransferUrl url, bool isForwarded = false)
    {
        var destination = isForwarded ? "forwarded" : $"{url.Scheme} {url.HostAndPort} {url.Zone} {Redirect(url).HostAndPort}";
        if (ProxyFor(url) is not { } proxy)
        {
            return $"{destination}\n{_key}";
        }

        var headers = string.Join('\n', Options.ProxyHeaders.Select(header => $"{header.Name}:{header.Value}"));
        var tls = proxy.Url.Scheme == "https" ? ProxyTls.Key : null;
        return $"{destination}\n{_key}\n{proxy.Key} {Options.ProxyAuthentication} {Options.ProxyServiceName} {tls}\n{headers}";
    }

    public static UnixDomainSocketEndPoint? UnixSocketAt(string? path)
    {
        try
        {
            return path is null ? null : new UnixDomainSocketEndPoint(path);
        }
        catch (ArgumentException)
        {
            throw new TransferException(TransferErrorCode.CouldNotResolveHost, $"The Unix socket path '{path}' is empty or too long.");
        }
    }
}
