using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

public class RepetitionTests
{
    private static readonly string Ok = Reply(200, "ok");

    [Theory]
    [InlineData("POST", false)]
    [InlineData("PATCH", false)]
    [InlineData("LOCK", false)]
    [InlineData("POST", true)]
    public async Task An_unanswered_request_that_is_not_idempotent_is_sent_once(string method, bool isProxied)
    {
        using var server = new ScriptedServer(Ok, Close, Ok);
        var request = Retrying(server.Url) with { Route = new() { Proxy = isProxied ? server.Url : "" } };
        await Run.Async(request);
        var failure = await Run.FailingAsync(request with { Method = method, Body = new() { Bytes = [1] } });
        Assert.Equal((TransferErrorCode.EmptyReply, 2), (failure.Code, server.Requests.Length));
        Assert.Contains("may have been acted on", failure.Message);
    }

    [Theory]
    [InlineData("PUT", false)]
    [InlineData("POST", true)]
    public async Task One_that_may_be_repeated_is(string method, bool onAnyMethod)
    {
        using var server = new ScriptedServer(Ok, Close, Ok);
        await Run.Async(Run.Request(server.Url));
        await Run.Async(Run.Request(server.Url) with { Method = method, Retry = new() { OnAnyMethod = onAnyMethod } });
        Assert.Equal(3, server.Requests.Length);
    }

    [Fact]
    public async Task A_POST_that_timed_out_is_not_retried()
    {
        using var server = new ScriptedServer("");
        var failure = await Run.FailingAsync(Retrying(server.Url) with { Method = "POST", Limits = new() { TimeoutSeconds = 0.3 } });
        Assert.Equal((TransferErrorCode.Timeout, 0), (failure.Code, failure.Result.RetryCount));
    }

    [Theory]
    [InlineData(503, 503, 2)]
    [InlineData(429, 429, 2)]
    [InlineData(307, 503, 2)]
    [InlineData(303, 503, 1)]
    [InlineData(502, 502, 1)]
    [InlineData(504, 504, 1)]
    public async Task A_POST_is_retried_only_if_it_was_turned_down(int first, int later, int tries)
    {
        using var server = new ScriptedServer(Reply(first, "", "Location: /next"), Reply(later, ""));
        var failure = await Run.FailingAsync(Retrying(server.Url) with { Method = "POST" });
        Assert.Equal(tries == 1, failure.Message.Contains("OnAnyMethod"));
        Assert.Equal(tries, server.Requests.Count(request => request.StartsWith("POST / ", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task An_unanswered_RTSP_command_is_sent_once()
    {
        using var server = new ScriptedServer("RTSP/1.0 401 No\r\nCSeq: 1\r\nWWW-Authenticate: Basic\r\n\r\n", Close);
        await Run.FailingAsync(Retrying($"rtsp://ann:pw@127.0.0.1:{server.Port}/") with
        {
            Method = "RECORD",
            Authentication = new() { Schemes = AuthenticationSchemes.Any },
        });
        Assert.Equal(2, server.Requests.Length);
    }

    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 2)]
    public async Task Over_HTTP2_only_a_request_that_the_server_disowned_is_sent_again(bool disowns, int posts)
    {
        using var server = new ForgetfulHttp2Server(disowns);
        var request = Run.Request($"http://127.0.0.1:{server.Port}/") with { Http = new() { Version = HttpVersionChoice.Http2PriorKnowledge } };
        await Run.Async(request);
        var failure = await Record.ExceptionAsync(() => Run.Async(request with { Method = "POST" }));
        Assert.Equal((disowns, posts), (failure is null, server.Requests - 1));
    }

    [Fact]
    public async Task Headers_keep_their_order_over_HTTP2()
    {
        using var server = new ForgetfulHttp2Server(disowns: false);
        var request = Run.Request($"http://127.0.0.1:{server.Port}/") with { Http = new() { Version = HttpVersionChoice.Http2PriorKnowledge } };
        Assert.Equal(["content-type", "via"], (await Run.Async(request)).Headers.Keys.Select(name => name.ToLowerInvariant()));
    }

    [Theory]
    [InlineData("closes first", true)]
    [InlineData("reads and closes", false)]
    [InlineData("reads and resets", false)]
    public async Task Only_a_close_that_crossed_the_request_is_proof(string server, bool isProof)
    {
        var cancel = TestContext.Current.CancellationToken;
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(listener.LocalEndpoint, cancel);
        using var connection = new Connection(socket);
        using var peer = await listener.AcceptSocketAsync(cancel);
        var before = connection.Counters;
        if (server == "closes first")
        {
            peer.Close();
        }

        await connection.Stream.WriteAsync(new byte[1], cancel);
        if (server != "closes first")
        {
            await peer.ReceiveAsync(new byte[1], cancel);
            peer.Close(server == "reads and resets" ? 0 : 1);
        }

        var failure = await Record.ExceptionAsync(() => connection.Stream.ReadExactlyAsync(new byte[1], cancel).AsTask());
        Assert.Equal(isProof && OperatingSystem.IsLinux(), connection.ClosedBefore(before, failure));
    }

    private static TransferRequest Retrying(string url) => Run.Request(url) with { Retry = new() { Count = 1, DelaySeconds = 0.001 } };

    /// <summary>Answers the first request of a connection. At the second it hangs up, with or without a GOAWAY that leaves that one out.</summary>
    private sealed class ForgetfulHttp2Server(bool disowns) : LoopbackServer
    {
        private const byte Headers = 1, Settings = 4, GoAway = 7, Status200 = 0x88, ContentType = 0x40 + 31, Via = 0x40 + 60;
        private int _requests;

        public int Requests => _requests;

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            await connection.ReadExactlyAsync(new byte["PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".Length], stopped);
            await connection.WriteAsync((byte[])[0, 0, 0, Settings, 0, 0, 0, 0, 0, 0, 0, 0, Settings, 1, 0, 0, 0, 0], stopped);
            var frame = new byte[9];
            while (true)
            {
                await connection.ReadExactlyAsync(frame, stopped);
                await connection.ReadExactlyAsync(new byte[(frame[1] << 8) | frame[2]], stopped);
                if (frame[3] != Headers)
                {
                    continue;
                }

                Interlocked.Increment(ref _requests);
                if (frame[8] > 1 && !disowns)
                {
                    return;
                }

                byte[] reply = frame[8] == 1
                    ? [0, 0, 7, Headers, 5, 0, 0, 0, 1, Status200, ContentType, 1, (byte)'a', Via, 1, (byte)'b']
                    : [0, 0, 8, GoAway, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
                await connection.WriteAsync(reply, stopped);
            }
        }
    }
}
