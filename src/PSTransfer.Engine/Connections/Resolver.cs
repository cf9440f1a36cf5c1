using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections.Naming;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>Finds a host's addresses: in the route's own entries, else by DoH, the given DNS servers or the system.</summary>
internal sealed class Resolver(Route route, TransferLog log)
{
    public async Task<IPAddress[]> ResolveAsync(TransferUrl url, TransferErrorCode unresolved, CancellationToken cancel)
    {
        var family = route.Options.AddressFamily;
        try
        {
            var found = route.Overrides.Find(url) ?? (url.HostAddress() is { } literal ? [literal] : await LookUpAsync(url.Host, cancel));
            var usable = Array.FindAll(found, address => family == AddressFamily.Unspecified || address.AddressFamily == family);
            return usable.Length > 0
                ? usable
                : throw new IOException(
                    found.Length == 0 ? "there is no such name" : $"it has no {(family == AddressFamily.InterNetwork ? "IPv4" : "IPv6")} address");
        }
        catch (Exception error) when (error is SocketException or IOException or ArgumentException)
        {
            var kind = unresolved == TransferErrorCode.CouldNotResolveProxy ? "proxy" : "host";
            throw new TransferException(unresolved, $"Could not resolve the {kind} {url.Host}: {NetworkErrors.Describe(error)}.", error);
        }
    }

    // The system's resolver blocks and cannot be stopped. On a thread of its own, a slow name holds up no other and can be left behind.
    private static Task<IPAddress[]> AskSystemAsync(string host, AddressFamily family, CancellationToken cancel) =>
        Task.Factory.StartNew(() => Dns.GetHostAddresses(host, family), cancel, TaskCreationOptions.LongRunning, TaskScheduler.Default).WaitAsync(cancel);

    private async Task<IPAddress[]> LookUpAsync(string host, CancellationToken cancel)
    {
        // RFC 6761 and RFC 7686: these names never go to DNS.
        if (DomainName.IsWithin(host.TrimEnd('.'), "localhost"))
        {
            return Socket.OSSupportsIPv6 ? [IPAddress.Loopback, IPAddress.IPv6Loopback] : [IPAddress.Loopback];
        }

        if (DomainName.IsWithin(host.TrimEnd('.'), "onion"))
        {
            throw new IOException("onion names are reached only through a socks5h proxy");
        }

        var addresses = await (route.Options switch
        {
            { DohUrl: not null } => DohResolver.LookUpAsync(host, route, log, cancel),
            { DnsServers.Length: > 0 } => DnsServerResolver.LookUpAsync(host, route.Options, cancel),
            _ => AskSystemAsync(host, route.Options.AddressFamily, cancel),
        });
        log.Info($"{host} is at {string.Join(", ", addresses.AsEnumerable())}");
        return addresses;
    }
}
