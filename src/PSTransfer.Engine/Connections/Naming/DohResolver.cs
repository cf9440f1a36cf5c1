using System.Net;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Connections.Naming;

/// <summary>DNS over HTTPS (RFC 8484). Each question is a transfer of its own, verified like any other.</summary>
internal static class DohResolver
{
    public static async Task<IPAddress[]> LookUpAsync(string host, Route route, TransferLog log, CancellationToken cancel)
    {
        var request = new TransferRequest
        {
            Uri = route.Options.DohUrl!,
            Headers = [new("Accept", "application/dns-message")],
            Redirect = new() { Follow = false },
            Retry = new() { OnAnyMethod = true },
            Limits = new() { MaximumSize = ushort.MaxValue, Schemes = ["https"] },
            Tls = route.DohTls,
            Route = new() { Resolve = route.Options.Resolve, DnsServers = route.Options.DnsServers, Interface = route.Options.Interface, Proxy = "" },
        };
        try
        {
            var replies = await Task.WhenAll(DnsMessage.TypesFor(route.Options.AddressFamily).Select(type => route.RunSideTransfer(
                request with { Body = new() { Bytes = DnsMessage.Query(host, type), ContentType = "application/dns-message" } },
                new TransferLog { OnWarning = log.OnWarning },
                cancel)));
            return [.. replies.SelectMany(reply => DnsMessage.Addresses(reply.Bytes))];
        }
        catch (TransferException failure)
        {
            throw new IOException($"the DoH server failed. {failure.Cause}");
        }
    }
}
