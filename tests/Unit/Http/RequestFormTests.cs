using System.Net.Sockets;
using System.Text;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

public class RequestFormTests
{
    [Fact]
    public async Task A_replacement_may_take_its_defaults_place()
    {
        using var server = new ScriptedServer(Reply(200, ""));
        await Run.Async(Run.Request(server.Url) with { Headers = [new("A", "b"), new("User-Agent", "mine") { TakesDefaultsPlace = true }] });
        Assert.Matches("(?s)User-Agent: mine\r\nAccept: .*A: b\r\n\r\n$", server.Requests[0]);
    }

    [Fact]
    public async Task A_login_that_SOCKS_cannot_carry_is_the_fault_whatever_the_host()
    {
        using var proxy = new ScriptedServer("");
        var route = new RouteOptions { Proxy = $"socks5://{new string('a', 256)}:pw@127.0.0.1:{proxy.Port}" };
        var failure = await Run.FailingAsync(new() { Uri = "http://hidden.onion/", Route = route });
        Assert.Contains("user name is too long", failure.Message);
    }

    [Theory]
    [InlineData("HTTP/1.0 302 Found\r\nLocation: /next\r\n\r\n" + Close)]
    [InlineData("HTTP/1.0 200 OK\r\nConnection: keep-alive\r\nContent-Length: 0\r\n\r\n")]
    public async Task A_server_that_answers_in_HTTP_1_0_is_asked_so(string first)
    {
        using var server = new ScriptedServer(first, Reply(200, ""));
        await Run.Async(Run.Request(server.Url));
        await Run.Async(Run.Request(server.Url));
        Assert.Contains(" HTTP/1.0\r\n", server.Requests[1]);
    }

    [Fact]
    public async Task A_login_that_waits_for_a_challenge_takes_an_anonymous_connection_for_good()
    {
        using var server = new ScriptedServer(Reply(200, ""));
        var anonymous = Run.Request(server.Url);
        await Run.Async(anonymous);
        var ann = anonymous with { UserName = "ann", Authentication = new() { Schemes = AuthenticationSchemes.Any } };
        Assert.True((await Run.Async(ann)).IsConnectionReused);
        Assert.False((await Run.Async(anonymous)).IsConnectionReused);
    }

    [Fact]
    public async Task TE_comes_before_Accept_Encoding()
    {
        using var server = new ScriptedServer(Reply(200, ""));
        await Run.Async(Run.Request(server.Url) with { Http = new() { TransferEncoding = true } });
        Assert.Contains("Connection: TE\r\nTE: gzip\r\nAccept-Encoding: ", server.Requests[0]);
    }

    [Fact]
    public async Task Trailers_are_shown_with_CRLF()
    {
        using var server = new ScriptedServer("HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n0\nA: b\nC: d\r\n\n");
        var result = await Run.Async(Run.Request(server.Url) with { Output = new() { IncludeHeaders = true } });
        Assert.EndsWith("chunked\n\nA: b\r\nC: d\r\n", result.Content);
    }

    [Fact]
    public async Task A_connection_that_carried_more_than_the_given_length_is_not_reused()
    {
        using var server = new ScriptedServer(Reply(200, ""));
        await Run.Async(Run.Request(server.Url) with { Body = new() { Bytes = "more"u8.ToArray() }, Headers = [new("Content-Length", "1")] });
        Assert.False((await Run.Async(Run.Request(server.Url))).IsConnectionReused);
    }

    [Fact]
    public async Task A_tunnels_reply_stays_out_of_another_protocols_data()
    {
        using var proxy = new ScriptedServer("HTTP/1.1 200 Open\r\n\r\ndata" + Close);
        using var heads = new MemoryStream();
        var result = await Run.Async(new()
        {
            Uri = "gopher://127.0.0.1/0file",
            Route = new() { Proxy = proxy.Url, ProxyTunnel = true },
            Output = new() { IncludeHeaders = true, HeaderStream = heads },
        });
        Assert.Equal("data", result.Content);
        Assert.StartsWith("HTTP/1.1 200 Open", Encoding.ASCII.GetString(heads.ToArray()));
    }

    [Fact]
    public async Task A_SOCKS_proxy_may_listen_on_a_Unix_socket()
    {
        var (path, cancel) = (Path.Combine(Path.GetTempPath(), Path.GetRandomFileName()), TestContext.Current.CancellationToken);
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(path));
        listener.Listen();
        var proxy = $"socks4://localhost:{LoopbackServer.FreePort()}/{path.Replace('\\', '/').TrimStart('/')}";
        var transfer = Run.Async(new() { Uri = "http://127.0.0.1/", Route = new() { Proxy = proxy } });
        var accepting = listener.AcceptAsync(cancel).AsTask();
        await await Task.WhenAny(transfer, accepting);
        using var client = await accepting;
        await client.SendAsync(Encoding.Latin1.GetBytes("\0Z\0\0\0\0\0\0" + Reply(200, "through")), cancel);
        Assert.Equal("through", (await transfer).Content);
    }

    [Fact]
    public void Whether_an_uploads_name_goes_before_a_query_is_a_convention()
    {
        var request = Run.Request("http://h/in/?sig=1") with { Body = new() { Path = "a.txt", IsUpload = true } };
        Assert.Equal("/in/a.txt", TransferRunner.FirstUrl(request).Path);
        Assert.Equal("/in/", TransferRunner.FirstUrl(request with { Conventions = CurlDefaults.Request().Conventions }).Path);
    }

    [Theory]
    [InlineData("../b", "/../b")]
    [InlineData("./../../../b/../c", "/b/../c")]
    public void A_locations_leading_dots_are_resolved_even_where_dots_are_kept(string location, string path) =>
        Assert.Equal(path, TransferUrl.Parse("http://h/../../a", "", keepDots: true).Follow(location, keepDots: true).Path);
}
