using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Connections;

public sealed class RouteTests : IDisposable
{
    private readonly ScriptedServer _server = new(Reply(200, "reached"));

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task Goes_on_to_the_next_address()
    {
        var result = await FetchAsync($"http://name.test:{_server.Port}", new() { Resolve = [$"NAME.test:{_server.Port}:[::1],127.0.0.1"] });
        Assert.Equal(new IPEndPoint(IPAddress.Loopback, _server.Port), result.RemoteEndPoint);
    }

    [Fact]
    public async Task Connects_elsewhere_under_the_same_name()
    {
        await FetchAsync("http://name.test", new() { ConnectTo = ["other.test:80:127.0.0.1:1", $"name.test::127.0.0.1:{_server.Port}"] });
        Assert.Contains("Host: name.test\r\n", _server.Requests[0]);
    }

    [Fact]
    public async Task Keeps_to_the_address_family()
    {
        var failure = await Assert.ThrowsAsync<TransferException>(() => FetchAsync(_server.Url, new() { AddressFamily = AddressFamily.InterNetworkV6 }));
        Assert.Contains("no IPv6 address", failure.Message);
    }

    [Fact]
    public async Task Connects_from_a_chosen_address_and_port()
    {
        var port = LoopbackServer.FreePort();
        var result = await FetchAsync(_server.Url, new() { Interface = "127.0.0.1", LocalPort = $"{port}-{Math.Min(port + 50, 65535)}" });
        Assert.InRange(((IPEndPoint)result.LocalEndPoint).Port, port, port + 50);
        var failure = await Assert.ThrowsAsync<TransferException>(() => FetchAsync(_server.Url, new() { Interface = "if!absent0" }));
        Assert.Equal(TransferErrorCode.InterfaceFailed, failure.Code);
    }

    [Fact]
    public async Task Starts_with_a_haproxy_header()
    {
        var result = await FetchAsync(_server.Url, new() { HAProxyClientAddress = "192.0.2.7" });
        Assert.StartsWith($"PROXY TCP4 192.0.2.7 127.0.0.1 {((IPEndPoint)result.LocalEndPoint).Port} {_server.Port}\r\nGET /", _server.Requests[0]);
    }

    [Fact]
    public async Task Sends_a_proxy_the_whole_url_and_its_own_login()
    {
        await FetchAsync("http://name.test/a", new() { Proxy = $"ann:pw@127.0.0.1:{_server.Port}" });
        Assert.StartsWith("GET http://name.test/a HTTP/1.1\r\nHost: name.test\r\nProxy-Authorization: Basic YW5uOnB3\r\n", _server.Requests[0]);
    }

    [Fact]
    public async Task Keeps_the_proxys_login_out_of_a_tunnel_and_the_servers_out_of_connect()
    {
        using var proxy = new ScriptedServer("HTTP/1.1 200 Tunnel\r\n\r\n", Reply(200, ""));
        await Run.Async(Run.Request("http://bob:secret@name.test") with { Route = new() { Proxy = $"ann:pw@127.0.0.1:{proxy.Port}", ProxyTunnel = true, NoProxy = [] } });
        Assert.DoesNotContain("\nAuthorization", proxy.Requests[0]);
        Assert.DoesNotContain("Proxy-Authorization", proxy.Requests[1]);
    }

    [Fact]
    public async Task Reaches_a_unix_socket()
    {
        var path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(path));
        listener.Listen();
        var fetch = FetchAsync("http://name.test", new() { UnixSocket = path });
        using var connection = await listener.AcceptAsync();
        await connection.SendAsync(Encoding.ASCII.GetBytes(Reply(200, "local")));
        Assert.Equal("local", (await fetch).Content);
    }

    [Fact]
    public async Task Resolves_over_verified_https()
    {
        var root = TestCertificate.Root("DoH Root");
        using var doh = new WebServer(root.Issue());
        var request = Run.Request($"http://name.test:{_server.Port}") with { Route = new() { Proxy = "", DohUrl = doh.Https + "/dns-query" } };
        Assert.Equal("reached", (await Run.Async(request with { Tls = new() { CaCertificate = [root.Certificate] } })).Content);

        var failure = await Run.FailingAsync(request with { Tls = new() { CaCertificate = [TestCertificate.Root("Other").Certificate] } });
        Assert.Equal(TransferErrorCode.CouldNotResolveHost, failure.Code);
        Assert.Contains("DoH Root", failure.Message);
    }

    private static Task<TransferResult> FetchAsync(string url, RouteOptions route) =>
        Run.Async(Run.Request(url) with { Route = route with { Proxy = route.Proxy ?? "", NoProxy = [] } });
}
