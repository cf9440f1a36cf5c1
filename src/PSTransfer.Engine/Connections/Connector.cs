using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>Builds connections along a route: socket, SOCKS pre-proxy, proxy, TLS.</summary>
internal sealed class Connector(Route route, TransferLog log)
{
    public Route Route => route;

    /// <summary>For CONNECT. Null sends none.</summary>
    public string? UserAgent { get; init; } = HttpRequestHead.DefaultUserAgent;

    /// <summary>Sees each answer to CONNECT.</summary>
    public Func<HttpResponseHead, ValueTask>? OnTunnelReply { get; init; }

    /// <summary>Bounds work, such as connecting and a handshake, by the route's connection timeout.</summary>
    public async Task<T> WithinTimeoutAsync<T>(TransferUrl url, Func<CancellationToken, Task<T>> work, CancellationToken cancel)
    {
        var seconds = route.Options.ConnectionTimeoutSeconds;
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        timeout.CancelAfter(Seconds.ToLimit(seconds));
        try
        {
            return await work(timeout.Token);
        }
        catch (Exception) when (timeout.IsCancellationRequested && !cancel.IsCancellationRequested)
        {
            throw new TransferException(TransferErrorCode.Timeout, $"Connecting to {url.HostAndPort} timed out after {Seconds.Describe(seconds)}.");
        }
    }

    /// <summary>A plain byte stream to the URL's host, through whatever the route puts between.</summary>
    public async Task<Connection> OpenAsync(TransferUrl url, CancellationToken cancel)
    {
        var target = route.Redirect(url);
        var connection = route.ProxyFor(url) switch
        {
            null => await DialAsync(target, route.UnixSocket, TransferErrorCode.CouldNotResolveHost, cancel),
            { IsSocks: true } socks => await OpenThroughSocksAsync(socks, target, cancel),
            var proxy => await new HttpTunnel(this, proxy, log).OpenAsync(url, target, cancel),
        };
        return route.Options.HAProxyProtocol || route.Options.HAProxyClientAddress is not null
            ? await LayerAsync(connection, () => connection.Stream.WriteAsync(HAProxyHeader(connection), cancel).AsTask())
            : connection;
    }

    /// <summary>A connection to an HTTP or HTTPS proxy itself, ready for a request.</summary>
    public async Task<Connection> OpenProxyAsync(Proxy proxy, TransferUrl url, CancellationToken cancel)
    {
        var connection = route.PreProxy is { } socks
            ? await OpenThroughSocksAsync(socks, proxy.Url, cancel)
            : await DialAsync(proxy.Url, null, TransferErrorCode.CouldNotResolveProxy, cancel);
        return proxy.Url.Scheme != "https" ? connection : await LayerAsync(connection, async () =>
        {
            var remedy = new RemedyTarget(url.ToString(), route.Options, IsProxy: true) { ProxyUrl = proxy.ToString() };
            var target = TargetOf(proxy.Url) with { Remedy = remedy, Alpn = ["http/1.1"] };
            route.ProxyTls.Warnings.ToList().ForEach(log.Warn);
            connection.ProxyTls = await TlsClient.ConnectAsync(connection.Stream, target, route.ProxyTls, log, cancel);
            connection.Stream = connection.ProxyTls.Stream;
        });
    }

    /// <summary>Puts verified TLS on top of a connection, or closes it.</summary>
    public Task<Connection> StartTlsAsync(Connection connection, TlsTarget target, TlsContext context, CancellationToken cancel) =>
        LayerAsync(connection, async () =>
        {
            connection.Tls = await TlsClient.ConnectAsync(connection.Stream, target, context, log, cancel);
            connection.Stream = connection.Tls.Stream;
        });

    public TlsTarget TargetOf(TransferUrl url) =>
        new(url.Host, new(url.ToString(), route.Options), PkiFetcher.Create(route.Options, route.RunSideTransfer, log)) { Port = url.Port };

    /// <summary>Adds a layer and counts its time. If that fails, the connection is closed.</summary>
    private static async Task<Connection> LayerAsync(Connection connection, Func<Task> layer)
    {
        var started = Stopwatch.GetTimestamp();
        var tlsBefore = connection.Tls;
        try
        {
            await layer();
        }
        catch
        {
            connection.Dispose();
            throw;
        }

        var (timing, elapsed) = (connection.Timing, Stopwatch.GetElapsedTime(started));
        connection.Timing = connection.Tls == tlsBefore ? timing with { Connect = timing.Connect + elapsed } : timing with { Tls = elapsed };
        return connection;
    }

    private async Task<Connection> OpenThroughSocksAsync(Proxy socks, TransferUrl target, CancellationToken cancel)
    {
        var connection = await DialAsync(socks.Url, socks.UnixSocket, TransferErrorCode.CouldNotResolveProxy, cancel);
        return await LayerAsync(connection, () => new SocksHandshake(connection.Stream, socks, new Resolver(route, log), log).RunAsync(target, cancel));
    }

    private async Task<Connection> DialAsync(TransferUrl target, EndPoint? unixSocket, TransferErrorCode unresolved, CancellationToken cancel)
    {
        var started = Stopwatch.GetTimestamp();
        EndPoint[] endPoints = unixSocket is not null
            ? [unixSocket]
            : Array.ConvertAll(await new Resolver(route, log).ResolveAsync(target, unresolved, cancel), address => new IPEndPoint(address, target.Port));
        var dns = Stopwatch.GetElapsedTime(started);
        var name = unixSocket?.ToString()
            ?? $"{(unresolved == TransferErrorCode.CouldNotResolveProxy ? "the proxy " : "")}{target.HostAndPort}";
        var socket = await new Dialer(route.Options, log).ConnectAsync(name, endPoints, cancel);
        return new Connection(socket) { Timing = new() { Dns = dns, Connect = Stopwatch.GetElapsedTime(started) - dns } };
    }

    private byte[] HAProxyHeader(Connection connection)
    {
        if (connection is not { LocalEndPoint: IPEndPoint local, RemoteEndPoint: IPEndPoint remote })
        {
            return "PROXY UNKNOWN\r\n"u8.ToArray();
        }

        var family = remote.AddressFamily == AddressFamily.InterNetworkV6 ? "TCP6" : "TCP4";
        var line = $"PROXY {family} {route.HAProxyClient ?? local.Address} {remote.Address} {local.Port} {remote.Port}";
        log.Sent(line);
        return Encoding.ASCII.GetBytes(line + "\r\n");
    }
}
