using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Http;

public class Http2RefusalTests
{
    private const byte Data = 0, Headers = 1, Reset = 3, Settings = 4, GoAway = 7, WindowUpdate = 8;
    private const byte InternalError = 2, RefusedStream = 7, Http11Required = 13;

    [Theory]
    [InlineData(Reset, RefusedStream, 6)]
    [InlineData(GoAway, 0, 7)]
    public async Task A_POST_that_was_left_unprocessed_is_sent_again(byte frame, byte error, int times)
    {
        using var server = new RefusingServer(frame, error, times);
        Assert.Equal(HttpVersion.Version20, (await Run.Async(server.Post)).HttpVersion);
        Assert.Equal(times + 1, server.Requests);
    }

    [Theory]
    [InlineData(Reset)]
    [InlineData(GoAway)]
    public async Task A_server_that_requires_HTTP11_gets_it(byte frame)
    {
        using var server = new RefusingServer(frame, Http11Required, int.MaxValue);
        Assert.Equal(HttpVersion.Version11, (await Run.Async(server.Post)).HttpVersion);
    }

    [Fact]
    public async Task Another_reset_is_no_proof()
    {
        using var server = new RefusingServer(Reset, InternalError, 1);
        var failure = await Run.FailingAsync(server.Post with { Retry = new() { Count = 1, DelaySeconds = 0.001 } });
        Assert.Equal((TransferErrorCode.Http2StreamError, 1), (failure.Code, server.Requests));
        Assert.Contains("OnAnyMethod", failure.Message);
    }

    [Fact]
    public async Task A_server_that_takes_no_request_is_given_up_on()
    {
        using var server = new RefusingServer(Reset, RefusedStream, int.MaxValue) { SpeaksHttp1 = false };
        await Run.FailingAsync(server.Post);
        Assert.InRange(server.ConnectionCount, 2, 12);
    }

    [Fact]
    public async Task An_upload_goes_on_after_an_early_success()
    {
        using var server = new RefusingServer(Reset, 0, times: 0);
        Assert.Equal(4_000_000, (await Run.Async(server.Post with { Body = new() { Bytes = new byte[4_000_000] } })).UploadSize);
    }

    /// <summary>Turns the first requests away with one frame, and answers later ones before it reads their bodies.</summary>
    private sealed class RefusingServer(byte refusal, byte error, int times) : LoopbackServer
    {
        private int _requests;

        public int Requests => _requests;

        public bool SpeaksHttp1 { get; init; } = true;

        public TransferRequest Post => Run.Request($"http://127.0.0.1:{Port}/") with
        {
            Body = new() { Bytes = [1] },
            Http = new() { Version = HttpVersionChoice.Http2PriorKnowledge },
        };

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            var preface = new byte["PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".Length];
            await connection.ReadExactlyAsync(preface, stopped);
            if (!preface.AsSpan().StartsWith("PRI"u8))
            {
                await connection.WriteAsync(Encoding.ASCII.GetBytes(SpeaksHttp1 ? ScriptedServer.Reply(200, "") : "no HTTP/1"), stopped);
                await connection.CopyToAsync(Stream.Null, stopped);
                return;
            }

            await connection.WriteAsync((byte[])[0, 0, 0, Settings, 0, 0, 0, 0, 0, 0, 0, 0, Settings, 1, 0, 0, 0, 0], stopped);
            var frame = new byte[9];
            while (true)
            {
                await connection.ReadExactlyAsync(frame, stopped);
                await connection.ReadExactlyAsync(new byte[(frame[1] << 8) | frame[2]], stopped);
                await connection.WriteAsync(ReplyTo(frame[3], frame[1..3], frame[5..]), stopped);
            }
        }

        private byte[] ReplyTo(byte type, byte[] length, byte[] stream) => type switch
        {
            Data when length is not [0, 0] =>
                [0, 0, 4, WindowUpdate, 0, 0, 0, 0, 0, 0, 0, .. length, 0, 0, 4, WindowUpdate, 0, .. stream, 0, 0, .. length],
            not Headers => [],
            _ when Interlocked.Increment(ref _requests) > times => [0, 0, 1, Headers, 5, .. stream, 0x88],
            _ when refusal == Reset => [0, 0, 4, Reset, 0, .. stream, 0, 0, 0, error],
            _ => [0, 0, 8, GoAway, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, error],
        };
    }
}
