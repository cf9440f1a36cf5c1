using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Rtsp;

public class RtspTests
{
    [Fact]
    public async Task The_default_request_asks_for_the_options()
    {
        using var server = new ScriptedServer("RTSP/1.0 200 OK\r\nCSeq: 1\r\nPublic: DESCRIBE, PLAY\r\n\r\n");
        var result = await Run.Async(Run.Request($"rtsp://127.0.0.1:{server.Port}/camera"));
        Assert.Equal((200, "DESCRIBE, PLAY", ""), (result.StatusCode, result.Headers["public"][0], result.Content));
        Assert.StartsWith("OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n", server.Requests[0]);
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData(ScriptedServer.Close, 2)]
    public async Task Describe_answers_a_Digest_challenge(string ending, int connections)
    {
        using var server = new ScriptedServer(
            "RTSP/1.0 401 Unauthorized\r\nCSeq: 1\r\nWWW-Authenticate: Digest realm=\"r\", nonce=\"n\"\r\nContent-Length: 2\r\n\r\nno" + ending,
            "RTSP/1.0 200 OK\r\nCSeq: 2\r\nContent-Length: 5\r\n\r\nv=0\r\n");
        var url = $"rtsp://127.0.0.1:{server.Port}/camera";
        var request = Run.Request(url.Replace("//", "//ann:pw@")) with
        {
            Method = "DESCRIBE",
            Authentication = new() { Schemes = AuthenticationSchemes.Any },
        };
        Assert.Equal(("v=0\r\n", connections), ((await Run.Async(request)).Content, server.ConnectionCount));
        Assert.StartsWith($"DESCRIBE {url} RTSP/1.0\r\nCSeq: 2\r\nAccept: application/sdp\r\n", server.Requests[1]);
        Assert.Contains($"uri=\"{url}\"", server.Requests[1]);
    }

    [Fact]
    public async Task A_body_is_sent_with_its_length()
    {
        using var server = new ScriptedServer("RTSP/1.0 200 OK\r\nCSeq: 1\r\n\r\n");
        await Run.Async(
            Run.Request($"rtsp://127.0.0.1:{server.Port}/") with { Method = "SET_PARAMETER", Body = new() { Bytes = "a: 1"u8.ToArray() } });
        Assert.EndsWith("Content-Length: 4\r\nContent-Type: text/parameters\r\n\r\na: 1", server.Requests[0]);
    }

    [Theory]
    [InlineData("RTSP/1.0 404 Not Found\r\nCSeq: 1\r\n\r\n", TransferErrorCode.HttpError)]
    [InlineData("RTSP/1.0 200 OK\r\nCSeq: 7\r\n\r\n", TransferErrorCode.RtspSequenceMismatch)]
    [InlineData("RTSP/1.0 200 OK\r\nCSeq: 1\r\nSession: other;timeout=60\r\n\r\n", TransferErrorCode.RtspSessionMismatch)]
    [InlineData("RTSP/1.0 200 OK\r\nCSeq: 1\r\nContent-Length: 9\r\n\r\ncut", TransferErrorCode.PartialFile)]
    [InlineData("RTSP/1.0 200 OK\r\nCSeq: 1\r\n", TransferErrorCode.PartialFile)]
    [InlineData("SSH-2.0-server\r\n", TransferErrorCode.UnsupportedProtocol)]
    [InlineData("", TransferErrorCode.EmptyReply)]
    public async Task A_wrong_answer_fails(string reply, TransferErrorCode code)
    {
        using var server = new ScriptedServer(reply + ScriptedServer.Close);
        var request = Run.Request($"rtsp://127.0.0.1:{server.Port}/") with { Method = "PLAY", Headers = [new("Session", "ours")] };
        Assert.Equal(code, (await Run.FailingAsync(request)).Code);
    }
}
