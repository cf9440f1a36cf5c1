using System.Net;
using PSTransfer.Engine.Audit.StartTls;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit;

/// <summary>One server to look at: an endpoint, or one of the addresses behind it.</summary>
/// <param name="ServerName">The name that its certificate must cover, in ASCII.</param>
internal sealed record Node(TransferUrl Url, string ServerName, Route Route)
{
    public Dialect? Dialect { get; } = Dialect.Find(Url.Scheme);

    /// <summary>Set where each address is visited by itself.</summary>
    public IPAddress? Address { get; private init; }

    /// <summary>The machine that its connections count against.</summary>
    public string Host => Route.Redirect(Url).Host;

    private TransferException? LookupFailure { get; init; }

    /// <summary>A node for each address. A proxy is asked for that address, so the name is looked up here.</summary>
    public async Task<Node[]> SplitAsync(TransferLog log, CancellationToken cancel)
    {
        var target = Route.Redirect(Url);
        try
        {
            var addresses = await WithinTimeoutAsync(
                stop => new Resolver(Route, log).ResolveAsync(target, TransferErrorCode.CouldNotResolveHost, stop), cancel);
            return [.. addresses.Distinct().Select(address => this with { Address = address, Route = RouteTo(address, target) })];
        }
        catch (TransferException failure)
        {
            return [this with { LookupFailure = failure }];
        }
    }

    public Task<T> WithinTimeoutAsync<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancel) =>
        new Connector(Route, TransferLog.Silent).WithinTimeoutAsync(Url, work, cancel);

    public Task<Connection> ConnectAsync(TransferLog log, CancellationToken cancel) =>
        LookupFailure is null ? new Connector(Route, log).OpenAsync(Url, cancel) : throw LookupFailure;

    /// <summary>Makes a new connection ready for a ClientHello, or closes it.</summary>
    public async Task<Stream> PrepareAsync(Connection connection, TransferLog log, CancellationToken cancel)
    {
        try
        {
            await (Dialect is null ? Task.CompletedTask : new Negotiation(Dialect, Url, ServerName, connection, log, cancel).RunAsync());
            return connection.Stream;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public async Task<Stream> DialAsync(TransferLog log, CancellationToken cancel) =>
        await PrepareAsync(await ConnectAsync(log, cancel), log, cancel);

    /// <summary>For the commands in a remedy, which should not list the addresses of a whole fleet.</summary>
    public RouteOptions OwnRoute()
    {
        const int MostToRepeat = 4;
        var (options, target) = (Route.Options, Route.Redirect(Url));
        IEnumerable<string> Entries(TransferUrl? url) => url is not null && Route.Overrides.Find(url) is { } addresses
            ? [$"{url.HostAndPort}:{string.Join(',', addresses.Select(address => TransferUrl.Bracketed(address.ToString())))}"]
            : [];
        return options with
        {
            ConnectTo = options.ConnectTo?.Length > MostToRepeat
                ? target == Url ? null : [$"{Url.HostAndPort}:{target.HostAndPort}"]
                : options.ConnectTo,
            Resolve = options.Resolve?.Length > MostToRepeat ? [.. Entries(target), .. Entries(Route.ProxyFor(Url)?.Url)] : options.Resolve,
        };
    }

    // As a rule of the route, the address also goes into each remedy's commands.
    private Route RouteTo(IPAddress address, TransferUrl target) => address.Equals(target.HostAddress())
        ? Route
        : Route.With(Route.Options with { ConnectTo = [$"::{new IPEndPoint(address, target.Port)}"] });
}
