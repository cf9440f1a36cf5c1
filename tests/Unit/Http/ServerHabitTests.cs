using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

public class ServerHabitTests : DownloadFixture
{
    private const int MoreThanSocketsHold = 32 * 1024 * 1024;

    [Theory]
    [InlineData("link", "/files/tool%201.2.zip?sig=1", "tool 1.2.zip")]
    [InlineData("get.php", "/files/tool.zip", "tool.zip")]
    [InlineData("link", "/files/..%2F..%2Ftool.zip", "tool.zip")]
    [InlineData("link", "/files/", "link")]
    [InlineData("tool.zip", "/blobs/ab12", "tool.zip")]
    [InlineData("file", "/mirror/file", "file")]
    public async Task A_redirect_names_the_file(string asked, string location, string saved)
    {
        using var server = new ScriptedServer(Reply(302, "", $"Location: {location}"), Reply(200, "new"));
        var output = new OutputOptions { Folder = Folder.FullName, UseServerFileName = true };
        Assert.Equal(Path.Combine(Folder.FullName, saved), (await Run.Async(Run.Request($"{server.Url}/{asked}") with { Output = output })).Path);
    }

    [Fact]
    public async Task A_redirect_replaces_no_file_of_its_choice()
    {
        using var server = new ScriptedServer(Reply(302, "", "Location: /file"), Reply(200, "new"));
        await Run.FailingAsync(Run.Request($"{server.Url}/link") with { Output = new() { Folder = Folder.FullName, UseServerFileName = true } });
        AssertUntouched();
    }

    [Theory]
    [InlineData(403, 4, HttpErrorAction.Fail)]
    [InlineData(403, 4, HttpErrorAction.Ignore)]
    [InlineData(400, 4, HttpErrorAction.Fail)]
    [InlineData(500, 4, HttpErrorAction.Fail)]
    [InlineData(501, 1, HttpErrorAction.Fail)]
    public async Task A_file_whose_ranges_are_refused_is_fetched_whole(int status, int segments, HttpErrorAction onError)
    {
        using var server = new RangeShyServer(status, servesFirstRange: false);
        await Run.Async(server.Saving(Target) with { Segments = segments, Resume = segments == 1, Http = new() { OnError = onError } });
        AssertOnly(TestData.Bytes(Size));
    }

    [Fact]
    public async Task So_is_one_of_which_only_the_first_range_is_served()
    {
        using var server = new RangeShyServer(403, servesFirstRange: true);
        await Run.Async(server.Saving(Target) with { Segments = 2 });
        AssertOnly(TestData.Bytes(Size));
    }

    [Theory]
    [InlineData("Connection: close\r\nContent-Length: 2\r\n\r\n", "ok")]
    [InlineData("Connection: close\r\nContent-Length: 2\r\n\r\nok", "")]
    [InlineData("Content-Length: 2\r\n\r\n", "ok")]
    public async Task An_upload_goes_on_after_an_early_success(string early, string late)
    {
        using var server = new EagerServer(early, MoreThanSocketsHold, late);
        var result = await Run.Async(server.Upload);
        Assert.Equal(("ok", MoreThanSocketsHold), (result.Content, result.UploadSize));
    }

    [Fact]
    public async Task A_success_that_cut_the_upload_short_is_warned_of()
    {
        using var server = new EagerServer("Connection: close\r\nContent-Length: 2\r\n\r\nok", 1024 * 1024, "");
        var warnings = new List<string>();
        await new TransferRunner().RunAsync(server.Upload, new TransferLog { OnWarning = warnings.Add }, TestContext.Current.CancellationToken);
        Assert.Contains("whole upload", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("https", "", "Negotiate or Digest authentication. Give -ProxyCredential")]
    [InlineData("http", "", "Negotiate or Digest authentication. Give -ProxyCredential")]
    [InlineData("https", "ann:pw@", "-RouteOption @{ ProxyAuthentication = 'Digest' }")]
    public async Task A_proxy_that_wants_a_login_is_told_with_the_way_on(string scheme, string login, string advice)
    {
        using var proxy = new ScriptedServer(Reply(407, "", "Proxy-Authenticate: Negotiate", "Proxy-Authenticate: Digest nonce=1"));
        var route = new RouteOptions { Proxy = $"http://{login}127.0.0.1:{proxy.Port}" };
        Assert.Contains(advice, (await Run.FailingAsync(Run.Request($"{scheme}://127.0.0.1:{Server.Port}/") with { Route = route })).Message);
    }

    private static async Task<string> ReadHeadAsync(Stream connection)
    {
        var (head, one) = ("", new byte[1]);
        while (!head.EndsWith("\r\n\r\n", StringComparison.Ordinal))
        {
            await connection.ReadExactlyAsync(one);
            head += (char)one[0];
        }

        return head;
    }

    private sealed class RangeShyServer(int status, bool servesFirstRange) : LoopbackServer
    {
        public TransferRequest Saving(string path) => Run.Request($"http://127.0.0.1:{Port}/") with { Output = new() { Path = path } };

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            var content = Encoding.Latin1.GetString(TestData.Bytes(Size));
            while (true)
            {
                var reply = await ReadHeadAsync(connection) switch
                {
                    var head when servesFirstRange && head.Contains("bytes=0-65535") =>
                        Reply(206, content[..65536], "ETag: \"1\"", $"Content-Range: bytes 0-65535/{Size}"),
                    var head => head.Contains("Range:") ? Reply(status, "no ranges") : Reply(200, content, "ETag: \"1\""),
                };
                await connection.WriteAsync(Encoding.Latin1.GetBytes(reply), stopped);
            }
        }
    }

    /// <summary>Starts a 200, reads some bytes of the body, sends the rest of its answer, and closes.</summary>
    private sealed class EagerServer(string early, int reads, string late) : LoopbackServer
    {
        public TransferRequest Upload => Run.Request($"http://127.0.0.1:{Port}/") with
        {
            Body = new() { Bytes = new byte[MoreThanSocketsHold] },
            Limits = new() { StallSeconds = 10 },
        };

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            await ReadHeadAsync(connection);
            await connection.WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 200 OK\r\n{early}"), stopped);
            await connection.ReadExactlyAsync(new byte[reads], stopped);
            await connection.WriteAsync(Encoding.ASCII.GetBytes(late), stopped);
        }
    }
}
