using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

/// <summary>Answers below 400 that are not what was asked for.</summary>
public class NonAnswerTests : DownloadFixture
{
    [Theory]
    [InlineData(101, "Upgrade: other")]
    [InlineData(204, "A: b")]
    [InlineData(205, "A: b")]
    [InlineData(206, "Content-Range: bytes 0-3/9")]
    [InlineData(206, "A: b")]
    [InlineData(300, "A: b")]
    [InlineData(301, "A: b")]
    [InlineData(302, "Location:")]
    [InlineData(304, "A: b")]
    [InlineData(305, "Location: /proxy")]
    [InlineData(399, "A: b")]
    public async Task Never_replaces_a_file(int status, string header)
    {
        using var server = new ScriptedServer(Reply(status, "text", header), Reply(200, "other"));
        var failure = await Run.FailingAsync(Saving(server.Url));
        Assert.Equal((TransferErrorCode.HttpError, status), (failure.Code, failure.Result.StatusCode));
        AssertUntouched();
    }

    [Fact]
    public async Task A_redirect_that_is_not_to_be_followed_is_a_result_and_no_file()
    {
        using var server = new ScriptedServer(Reply(302, "moved", "Location: /next"));
        var request = Saving(server.Url) with { Redirect = new() { Follow = false } };
        await Run.FailingAsync(request);
        AssertUntouched();
        Assert.Equal("moved", (await Run.Async(request with { Output = new(), Method = "POST" })).Content);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(301)]
    [InlineData(304)]
    public async Task Never_passes_for_an_upload(int status)
    {
        using var server = new ScriptedServer(Reply(status, ""));
        var request = Run.Request(server.Url) with { Body = new() { Bytes = [1], IsUpload = true }, Headers = [new("Expect", null)] };
        Assert.Equal(TransferErrorCode.HttpError, (await Run.FailingAsync(request)).Code);
        Assert.Equal(status, (await Run.Async(request with { Http = new() { OnError = HttpErrorAction.Ignore } })).StatusCode);
    }

    [Theory]
    [InlineData(204, "A: b", "A")]
    [InlineData(206, "Content-Range: items 0-3/9", "A")]
    [InlineData(206, "Content-Range: bytes 0-3/4", "A")]
    [InlineData(206, "Content-Range: bytes 0-3/9", "Range")]
    [InlineData(300, "A: b", "A")]
    [InlineData(304, "A: b", "If-None-Match")]
    [InlineData(304, "A: b", "If-Modified-Since-Version")]
    public async Task What_a_script_reads_on_purpose_is_a_result(int status, string header, string asked)
    {
        using var server = new ScriptedServer(Reply(status, "text", header));
        Assert.Equal(status, (await Run.Async(Run.Request(server.Url) with { Headers = [new(asked, "x")] })).StatusCode);
    }

    [Theory]
    [InlineData(304, "POST", "A")]
    [InlineData(308, "PUT", "Content-Range")]
    public async Task So_is_a_status_that_an_API_gives_its_own_meaning(int status, string method, string header)
    {
        using var server = new ScriptedServer(Reply(status, ""));
        var request = Run.Request(server.Url) with { Method = method, Body = new() { Bytes = [1] }, Headers = [new(header, "bytes 0-0/9")] };
        Assert.Equal(status, (await Run.Async(request)).StatusCode);
    }

    [Fact]
    public async Task No_content_can_be_saved_again_and_again_where_nothing_is_lost()
    {
        using var server = new ScriptedServer(Reply(204, ""));
        var request = Run.Request($"{server.Url}/new") with { Output = new() { Folder = Folder.FullName } };
        await Run.Async(request);
        Assert.Empty(File.ReadAllBytes((await Run.Async(request)).Path!));
        await Run.FailingAsync(request with { Uri = $"{server.Url}/file" });
    }

    [Fact]
    public async Task A_command_that_succeeds_without_content_leaves_the_file()
    {
        using var server = new ScriptedServer(Reply(204, ""));
        Assert.Equal(204, (await Run.Async(Saving(server.Url) with { Method = "DELETE" })).StatusCode);
        AssertUntouched();
    }

    [Theory]
    [InlineData("HTTP/1.1 200 OK\r\n")]
    [InlineData("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n")]
    [InlineData("HTTP/1.1 200 OK\r\nA: b\r\n\r")]
    [InlineData("HTTP/1.1 304 Same\r\nA: b")]
    [InlineData("HTTP/1.1 302 Found\r\nLocation: /cut\r\n")]
    public async Task A_head_without_its_blank_line_is_a_failure(string head)
    {
        using var server = new ScriptedServer(head + Close);
        Assert.Equal(TransferErrorCode.PartialFile, (await Run.FailingAsync(Saving(server.Url))).Code);
        AssertUntouched();
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("busy", false)]
    public async Task The_head_of_a_try_without_a_body_stays_in_the_file(string body, bool stays)
    {
        using var server = new ScriptedServer(Reply(429, body), Reply(200, "ok"));
        await Run.Async(Saving(server.Url) with
        {
            Output = new() { Path = Target, IncludeHeaders = true },
            Http = new() { OnError = HttpErrorAction.Ignore },
            Retry = new() { Count = 1, DelaySeconds = 0.001 },
        });
        Assert.Equal((stays ? Reply(429, body) : "") + Reply(200, "ok"), File.ReadAllText(Target));
    }

    private TransferRequest Saving(string url) => Run.Request(url) with { Output = new() { Path = Target } };
}
