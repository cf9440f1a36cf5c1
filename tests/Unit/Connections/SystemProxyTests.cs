using System.Net;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Connections;

public class SystemProxyTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task TakesTheNextProxyAndThenKeepsToIt(bool tunnels)
    {
        using var origin = new ScriptedServer(Reply(200, "ok"));
        using var tunnel = new TunnelProxy(new Dictionary<string, int> { ["origin.test:80"] = origin.Port });
        var request = Through("http://origin.test/", Dead(), Dead(), tunnels ? tunnel.Url : origin.Url) with { Body = new() { Bytes = [1] } };
        request.Route.ProxyTunnel = tunnels;
        List<string> told = [];
        foreach (var _ in new[] { 1, 2 })
        {
            await new Engine.Transfers.TransferRunner()
                .RunAsync(request, new() { OnLine = (_, line) => told.Add(line) }, TestContext.Current.CancellationToken);
        }

        Assert.Equal((2, 2), (origin.Requests.Length, told.Count(line => line.Contains("Trying the next entry"))));
    }

    [Fact]
    public async Task GoesDirectOnlyWhereTheListSaysSo()
    {
        using var origin = new ScriptedServer(Reply(200, "ok"));
        var (first, second) = (Dead(), Dead());
        var failure = await Run.FailingAsync(Through(origin.Url, first, second));
        Assert.All([first, second], proxy => Assert.Contains(new Uri(proxy).Authority, failure.Message));
        Assert.Empty(origin.Requests);

        await Run.Async(Through(origin.Url, first, null));
        Assert.StartsWith("GET / ", Assert.Single(origin.Requests));
    }

    [Fact]
    public async Task TakesTheNextProxyForAWebSocket()
    {
        using var proxy = new ScriptedServer(Reply(403, ""));
        await Run.FailingAsync(Through("ws://origin.test/", Dead(), proxy.Url));
        Assert.StartsWith("CONNECT origin.test:80", Assert.Single(proxy.Requests));
    }

    [Theory]
    [InlineData("HTTP/1.1 403 No\r\nContent-Length: 0\r\n\r\n")]
    [InlineData(Close)]
    public async Task DoesNotGoAroundAProxyThatWasSentTheRequest(string reply)
    {
        using var origin = new ScriptedServer(Reply(200, "ok"));
        using var proxy = new ScriptedServer(reply);
        await Run.FailingAsync(Through(origin.Url, proxy.Url, null));
        Assert.Empty(origin.Requests);
    }

    [Fact]
    public async Task AnswersWithTheProxysOwnCredentialsUnlessOthersAreGiven()
    {
        var challenge = Reply(407, "", "Proxy-Authenticate: Basic realm=\"p\"");
        using var proxy = new ScriptedServer(challenge, Reply(200, "ok"), challenge);
        var request = Through("http://origin.test/", proxy.Url);
        request.Route.WebProxy.Credentials = new NetworkCredential("me", "pw");
        await Run.Async(request);
        await Run.FailingAsync(request with { Route = request.Route with { ProxyUseDefaultCredentials = true } });
        Assert.Equal([false, true, false], proxy.Requests.Select(sent => sent.Contains("Proxy-Authorization")));
        Assert.Contains("Basic bWU6cHc=", proxy.Requests[1]);
    }

    private static string Dead() => $"http://127.0.0.1:{LoopbackServer.FreePort()}";

    private static TransferRequest Through(string url, params string[] proxies) =>
        new() { Uri = url, Route = new() { WebProxy = new Script(proxies), NoProxy = [] } };

    /// <summary>Shaped like .NET's proxy for Windows.</summary>
    public sealed class Script(string[] proxies) : IWebProxy
    {
        public ICredentials Credentials { get; set; }

        public Uri GetProxy(Uri destination) => new(proxies[0]);

        public bool IsBypassed(Uri host) => false;

        public Entries GetMultiProxy(Uri destination) => new(new(proxies));
    }

    public sealed class Entries(Queue<string> proxies)
    {
        public bool ReadNext(out Uri proxy, out bool isLast)
        {
            var hasNext = proxies.TryDequeue(out var next);
            (proxy, isLast) = (next is null ? null : new(next), proxies.Count == 0);
            return hasNext;
        }
    }
}
