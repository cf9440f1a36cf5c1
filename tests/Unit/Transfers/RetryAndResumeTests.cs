using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Transfers;

public sealed class RetryAndResumeTests : IDisposable
{
    private const string CutAfterFour = "HTTP/1.1 200 OK\r\nETag: \"v1\"\r\nContent-Length: 8\r\n\r\nabcd" + Close;

    private static readonly string TheRest = Reply(206, "efgh", "ETag: \"v1\"", "Content-Range: bytes 4-7/8");

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    private string Target => Path.Combine(_folder.FullName, "file");

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData(503, 2)]
    [InlineData(429, 2)]
    [InlineData(404, 1)]
    [InlineData(501, 1)]
    public async Task Retries_only_transient_statuses(int status, int requests)
    {
        using var server = new ScriptedServer(Reply(status, ""));
        await Run.FailingAsync(Retrying(server));
        Assert.Equal(requests, server.Requests.Length);
    }

    [Fact]
    public async Task Gives_up_when_Retry_After_is_past_the_limit()
    {
        using var server = new ScriptedServer(Reply(503, "", "Retry-After: 3600"));
        await Run.FailingAsync(Run.Request(server.Url) with { Retry = new() { Count = 1, MaximumSeconds = 60 } });
        Assert.Single(server.Requests);
    }

    [Fact]
    public async Task Does_not_repeat_a_POST_that_may_have_been_acted_on()
    {
        using var server = new ScriptedServer(Close);
        await Run.FailingAsync(Retrying(server) with { Body = new() { Bytes = [1] } });
        Assert.Single(server.Requests);
    }

    [Theory]
    [InlineData(TransferErrorCode.SendError, 451, false, true)]
    [InlineData(TransferErrorCode.SendError, 550, false, false)]
    [InlineData(TransferErrorCode.Timeout, 250, false, true)]
    [InlineData(TransferErrorCode.Timeout, 354, true, false)]
    public void Does_not_repeat_a_mail_that_was_refused_for_good_or_may_have_arrived(TransferErrorCode code, int status, bool isSent, bool repeats)
    {
        var result = new TransferResult { EffectiveUri = new("smtp://localhost/"), StatusCode = status, Wire = { MayHaveActed = isSent } };
        Assert.Equal(repeats, RetryPolicy.Delay(new() { Count = 1 }, result, new(code, "It failed."), TimeSpan.Zero) is not null);
    }

    [Fact]
    public async Task A_retry_continues_from_the_bytes_received()
    {
        using var server = new ScriptedServer(CutAfterFour, TheRest);
        Assert.Equal(8, (await Run.Async(Retrying(server))).Size);
        Assert.Contains("Range: bytes=4-\r\nIf-Range: \"v1\"\r\n", server.Requests[1]);
        AssertOnly("abcdefgh");
    }

    [Theory]
    [InlineData(200, "ABCDEFGH", "ETag: \"v2\"", "X: honours If-Range")]
    [InlineData(206, "EFGH", "ETag: \"v2\"", "Content-Range: bytes 4-7/8")]
    [InlineData(206, "EFGH", "X: no tag", "Content-Range: bytes 4-7/8")]
    [InlineData(206, "EFGHI", "X: no tag", "Content-Range: bytes 4-8/9")]
    [InlineData(206, "CDEFGH", "ETag: \"v1\"", "Content-Range: bytes 2-7/8")]
    [InlineData(416, "", "X: shorter now", "Content-Range: bytes */3")]
    public async Task Never_splices_a_file_that_changed(int status, string body, string first, string second)
    {
        using var server = new ScriptedServer(CutAfterFour, Reply(status, body, first, second), Reply(200, "ABCDEFGH"));
        await Run.Async(Retrying(server));
        AssertOnly("ABCDEFGH");
    }

    [Fact]
    public async Task A_later_call_resumes_what_a_failed_one_kept_beside_the_old_file()
    {
        File.WriteAllText(Target, "old and longer");
        using var server = new ScriptedServer(Reply(416, "", "Content-Range: bytes */8"), CutAfterFour, CutAfterFour, TheRest);
        await Run.FailingAsync(Resuming(server));
        Assert.Equal("old and longer", File.ReadAllText(Target));
        await Run.Async(Resuming(server));
        AssertOnly("abcdefgh");
    }

    [Fact]
    public async Task Resumes_a_partial_download_in_format_1()
    {
        using var server = new ScriptedServer(TheRest);
        var address = Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(server.Url + "/")));
        File.WriteAllText(Target + ".pstransfer-partial", "abcd");
        File.WriteAllText(Target + ".pstransfer-partial.note", $"PSTransfer partial download 1\n{address}\n\"v1\"\n8\n");
        await Run.Async(Resuming(server));
        AssertOnly("abcdefgh");
    }

    [Fact]
    public async Task A_complete_file_is_a_success()
    {
        File.WriteAllText(Target, "abcdefgh");
        using var server = new ScriptedServer(
            Reply(206, "abcdefgh", "ETag: \"v1\"", "Content-Range: bytes 0-7/8"), Reply(416, "too far", "Content-Range: bytes */8"));
        var result = await Run.Async(Resuming(server));
        Assert.Equal((Target, 8), (result.Path, result.Size));
        Assert.Contains("Range: bytes=8-\r\nIf-Range: \"v1\"\r\n", server.Requests[1]);
        AssertOnly("abcdefgh");
    }

    [Theory]
    [InlineData("abcdefgh", 416, "abcdefgh")]
    [InlineData("abcdefgX", 200, "ABCDEFGH")]
    [InlineData("abcd", 200, "ABCDEFGH")]
    public async Task Without_a_validator_only_a_file_that_is_all_the_same_stands(string kept, int status, string content)
    {
        File.WriteAllText(Target, kept);
        using var server = new ScriptedServer(
            Reply(206, "abcdefgh"[..kept.Length], $"Content-Range: bytes 0-{kept.Length - 1}/8"),
            status == 416 ? Reply(416, "", "Content-Range: bytes */8") : Reply(200, content));
        Assert.Equal(status, (await Run.Async(Resuming(server))).StatusCode);
        Assert.Equal(status == 416, server.Requests[1].Contains("Range:"));
        AssertOnly(content);
    }

    [Theory]
    [InlineData(false, "ABCDEFGH")]
    [InlineData(true, "ABCDEFGH")]
    [InlineData(true, "abcdefgh")]
    public async Task A_checksum_lets_another_tools_file_be_continued_unseen(bool hasChecksum, string content)
    {
        File.WriteAllText(Target, "abcd");
        using var server = new ScriptedServer(TheRest, Reply(200, "ABCDEFGH"));
        var checksum = Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(content)));
        await Run.Async(Resuming(server) with { Output = new() { Path = Target, Checksum = hasChecksum ? checksum : null } });
        AssertOnly(content);
    }

    [Fact]
    public async Task Two_calls_writing_one_file_leave_one_whole()
    {
        using var stalled = new ScriptedServer(CutAfterFour.Replace(Close, ""));
        using var whole = new ScriptedServer(Reply(200, "whole"));
        var first = Run.FailingAsync(Saving(stalled));
        while (_folder.GetFiles().Length == 0)
        {
            await Task.Delay(10);
        }

        await Run.Async(Saving(whole));
        stalled.Dispose();
        await first;
        AssertOnly("whole");
    }

    [Theory]
    [InlineData("filename=../../evil.txt", "evil.txt")]
    [InlineData("filename=\"..\\..\\evil.txt\"", "evil.txt")]
    [InlineData("filename=\"a;b.txt\"", "a;b.txt")]
    [InlineData("filename=plain; filename*=UTF-8''%2Fetc%2Fn%C3%A9%1b", "né_")]
    [InlineData("filename=..", "from-url")]
    public async Task A_servers_file_name_never_leaves_the_folder(string parameters, string name)
    {
        using var server = new ScriptedServer(Reply(200, "x", $"Content-Disposition: attachment; {parameters}"));
        var result =
            await Run.Async(Run.Request(server.Url + "/from-url") with { Output = new() { Folder = _folder.FullName, UseServerFileName = true } });
        Assert.Equal(Path.Combine(_folder.FullName, name), result.Path);
    }

    private TransferRequest Saving(ScriptedServer server) => Run.Request(server.Url) with { Output = new() { Path = Target } };

    private TransferRequest Retrying(ScriptedServer server) => Saving(server) with { Retry = new() { Count = 1, DelaySeconds = 0 } };

    private TransferRequest Resuming(ScriptedServer server) => Saving(server) with { Resume = true };

    private void AssertOnly(string content) => Assert.Equal(content, File.ReadAllText(Assert.Single(_folder.GetFiles()).FullName));
}
