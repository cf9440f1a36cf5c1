using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Connections.Proxies;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

// How a protocol gets its connection.
internal sealed partial class Transfer
{
    public KeptConnections Kept => _runner.Kept;

    public Freshness Freshness => _runner.Freshness;

    /// <summary>A given server name stands for the first host, not for one that a redirect leads to.</summary>
    public TlsContext Tls => _runner.LoadTls(Request.Tls.ServerName is null || Url.IsSameHost(Origin.Host) ? Request.Tls : TlsElsewhere, Log);

    public Connector Connector => field ??= new Connector(_route, Log)
    {
        UserAgent = Request.FindHeader("User-Agent") is { } given ? given.Value : HttpRequestHead.DefaultUserAgent,
        OnTunnelReply = reply =>
        {
            Result.ConnectStatusCode = reply.Status;
            Result.Wire.HeaderBytes += Request.Route.SuppressConnectHeaders ? reply.Raw.Length : 0;

            // In front of a mail or an FTP file, the proxy's answer would pass for its content.
            return Request.Route.SuppressConnectHeaders ? default : WriteHeadAsync(reply.Raw, mayInclude: Url.Can(Abilities.Heads));
        },
    };

    /// <summary>Never, IfOffered or Required: whether to upgrade a connection that starts in the clear.</summary>
    public StartTlsMode StartTls => Request.UseTls switch
    {
        _ when !Scheme.Can(Abilities.StartTls) => StartTlsMode.Never,
        StartTlsMode.Auto => Scheme.MustStartTls(Request, () => FindLogin() is not null) ? StartTlsMode.Required : StartTlsMode.Never,
        var given => given,
    };

    /// <summary>The HTTP proxy that is to fetch the present URL for us. FTP that needs TLS or commands of its own takes a tunnel instead.</summary>
    public Proxy? ForwardingProxy =>
        Url.Can(Abilities.StoresFiles)
            && (StartTls != StartTlsMode.Never || Request.Ftp.ProtectControlOnly || Request.RemoteFile is { Quote: not null } or { Append: true })
            ? null
            : _route.ForwardingProxyFor(Url);

    private TlsOptions TlsElsewhere => field ??= Request.Tls with { ServerName = null };

    /// <param name="key">The <see cref="ConnectionKey"/> of a login.</param>
    public ServerQuota QuotaFor(string key) => _runner.Quotas.GetOrAdd(key, _ => new());

    /// <summary>Equal for two transfers only if a connection made for one may serve the other.</summary>
    /// <param name="bound">What else the protocol ties to a connection, such as its login.</param>
    public string ConnectionKey(bool usesTls, params object?[] bound) =>
        $"{_route.KeyFor(Url)}\n{(usesTls ? Tls.Key : null)}\n{string.Join('\n', bound)}";

    /// <summary>Opens a connection for the present URL, with verified TLS if its scheme starts so.</summary>
    /// <param name="through">Another place that serves the same origin.</param>
    public async Task<Connection> ConnectAsync(string[]? alpn = null, TransferUrl? through = null)
    {
        var tls = Scheme.StartsWithTls ? Tls : null;
        Result.Wire.UsedProxy = _route.ProxyFor(Url) is not null;
        try
        {
            return await WithinConnectionTimeoutAsync(cancel => tls is null
                ? DialAsync(cancel)
                : TlsClient.WithFallbackAsync(tls, Log, async context =>
                {
                    var target = Connector.TargetOf(Url) with { Alpn = alpn ?? [], Redial = async again => (await DialAsync(again)).Stream };
                    return await Connector.StartTlsAsync(await DialAsync(cancel), target, context, cancel);
                }));
        }
        catch (TransferException failure)
        {
            throw UnreachableFault.AddTo(failure);
        }

        Task<Connection> DialAsync(CancellationToken cancel) => Connector.OpenAsync(through ?? Url, cancel);
    }

    /// <summary>Upgrades a connection that has been recorded with <see cref="Use"/> to verified TLS, or closes it.</summary>
    public async Task StartTlsAsync(Connection connection)
    {
        var target = Connector.TargetOf(Url);
        await WithinConnectionTimeoutAsync(cancel => Connector.StartTlsAsync(connection, target, Tls, cancel));
        (Result.Tls, Result.Timing) = (connection.Tls!.Info, Result.Timing with { Tls = Result.Timing.Tls + connection.Timing.Tls });
    }

    public Task<T> WithinConnectionTimeoutAsync<T>(Func<CancellationToken, Task<T>> work) =>
        Progress.WithoutStallLimitAsync(() => Connector.WithinTimeoutAsync(Url, work, Cancel));

    /// <summary>Records the connection that the result came over.</summary>
    public void Use(Connection connection, bool isReused)
    {
        (Result.RemoteEndPoint, Result.LocalEndPoint, Result.Tls) = (connection.RemoteEndPoint, connection.LocalEndPoint, connection.Tls?.Info);
        (Result.IsConnectionReused, Result.Wire.UsedProxy) = (isReused, _route.ProxyFor(Url) is not null);
        if (isReused)
        {
            Log.Info($"Reusing the connection to {connection.RemoteEndPoint}");
            return;
        }

        var (sum, added) = (Result.Timing, connection.Timing);
        Result.Timing = sum with { Dns = sum.Dns + added.Dns, Connect = sum.Connect + added.Connect, Tls = sum.Tls + added.Tls };
        Result.Wire.Connections++;
    }
}
