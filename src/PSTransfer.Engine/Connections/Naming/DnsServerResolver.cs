using System.Net;
using System.Net.Sockets;
using DnsClient;

namespace PSTransfer.Engine.Connections.Naming;

internal static class DnsServerResolver
{
    public static async Task<IPAddress[]> LookUpAsync(string host, RouteOptions options, CancellationToken cancel)
    {
        var servers = options.DnsServers!.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)).Select(ParseServer).ToArray();
        var client = new LookupClient(new LookupClientOptions(servers) { UseCache = false, UseRandomNameServer = false, Retries = 1 });
        try
        {
            var types = DnsMessage.TypesFor(options.AddressFamily);
            var replies = await Task.WhenAll(types.Select(type => client.QueryAsync(host, (QueryType)type, QueryClass.IN, cancel)));
            return [.. replies.SelectMany(reply => reply.Answers.AddressRecords()).Select(record => record.Address)];
        }
        catch (DnsResponseException)
        {
            cancel.ThrowIfCancellationRequested();
            throw new SocketException((int)SocketError.TryAgain);
        }
    }

    private static IPEndPoint ParseServer(string text) => IPEndPoint.TryParse(text, out var server)
        ? new IPEndPoint(server.Address, server.Port == 0 ? 53 : server.Port)
        : throw new TransferException(TransferErrorCode.BadArgument, $"The DNS server '{text}' is not an address, with or without a port.");
}
