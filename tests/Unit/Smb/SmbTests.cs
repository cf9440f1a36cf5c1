using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using SMBLibrary.SMB2;

namespace PSTransfer.Tests.Smb;

public sealed class SmbTests : IDisposable
{
    private static readonly byte[] Content = TestData.Bytes(700_000);

    private readonly SmbServer _server = new() { Files = { ["a b.bin"] = Content } };

    private TransferRequest Request => Run.Request($"{_server.Url}/a%20b.bin");

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task A_file_and_a_range_come_over_one_connection()
    {
        Assert.Equal(Content, (await Run.Async(Request)).Bytes);
        Assert.Equal(Content[^5..], (await Run.Async(Request with { Range = "-5" })).Bytes);
        Assert.Equal(0, (await Run.Async(Request with { IfModifiedSince = TestData.Modified })).Size);
        Assert.Equal(1, _server.ConnectionCount);
    }

    [Theory]
    [InlineData(false, false, 0)]
    [InlineData(true, false, 0)]
    [InlineData(false, true, 1000)]
    public async Task An_upload_replaces_continues_or_appends(bool resume, bool append, int kept)
    {
        _server.Files["a b.bin"] = Content[..1000];
        var result = await Run.Async(
            Request with { Body = new() { Bytes = Content, IsUpload = true }, Resume = resume, RemoteFile = new() { Append = append } });
        Assert.Equal([.. Content[..kept], .. Content], _server.Files["a b.bin"]);
        Assert.Equal(Content.Length - (resume ? 1000 : 0), result.UploadSize);
    }

    [Fact]
    public async Task An_upload_does_not_continue_an_older_version()
    {
        var path = Path.GetTempFileName();
        await File.WriteAllBytesAsync(path, Content[^10..], TestContext.Current.CancellationToken);
        _server.Files["a b.bin"] = Content[..4];
        await Run.Async(Request with { Body = new() { Path = path, IsUpload = true }, Resume = true });
        File.Delete(path);
        Assert.Equal(Content[^10..], _server.Files["a b.bin"]);
    }

    [Fact]
    public async Task An_upload_to_a_folder_makes_no_file_of_its_name()
    {
        var failure = await Run.FailingAsync(Run.Request($"{_server.Url}/new/") with { Body = new() { Bytes = Content, IsUpload = true } });
        Assert.Equal((TransferErrorCode.MalformedUrl, false), (failure.Code, _server.Files.ContainsKey("new")));
    }

    [Theory]
    [InlineData("/share/missing", TransferErrorCode.RemoteFileNotFound)]
    [InlineData("/other/file", TransferErrorCode.RemoteFileNotFound)]
    [InlineData("/", TransferErrorCode.MalformedUrl)]
    public async Task A_wrong_path_fails(string path, TransferErrorCode code) =>
        Assert.Equal(code, (await Run.FailingAsync(Run.Request($"smb://127.0.0.1:{_server.Port}{path}"))).Code);

    [Fact]
    public async Task A_download_that_is_cut_fails()
    {
        _server.CutAt = 1;
        Assert.True((await Run.FailingAsync(Request)).Code is TransferErrorCode.PartialFile or TransferErrorCode.ReceiveError);
    }

    [Fact]
    public async Task After_a_login_an_unsigned_answer_is_refused()
    {
        _server.ClaimsUser = true;
        Assert.Contains("signature", (await Run.FailingAsync(Request with { UserName = "ann" })).Message);
    }

    [Fact]
    public async Task A_login_demands_that_the_server_obey_only_signed_requests()
    {
        await Run.Async(Request with { UserName = "ann" });
        Assert.True(_server.LoginMode.HasFlag(SecurityMode.SigningRequired));
    }

    [Fact]
    public async Task A_login_taken_for_a_guest_warns_on_a_reused_connection_too()
    {
        List<string> warnings = [];
        for (var call = 0; call < 2; call++)
        {
            await TransferRunner.RunAloneAsync(Request with { UserName = "ann" }, new() { OnWarning = warnings.Add }, CancellationToken.None);
        }

        Assert.Equal((2, 1), (warnings.Count(warning => warning.Contains("guest")), _server.ConnectionCount));
    }

    [Theory]
    [InlineData("HTTP/1.1 400 Bad Request\r\n\r\n")]
    [InlineData("\0\0\0\u0005\u00ffSMBr")]
    [InlineData("\0\0\0\u0005\u00feSMB@")]
    public async Task Another_kind_of_answer_is_refused(string answer)
    {
        using var other = new CueServer("SMB", answer);
        Assert.Equal(TransferErrorCode.UnexpectedReply, (await Run.FailingAsync(Run.Request($"smb://127.0.0.1:{other.Port}/share/file"))).Code);
    }

    [Fact]
    public async Task A_wait_for_a_silent_server_can_be_cancelled()
    {
        using var silent = new BannerServer("");
        using var stop = new CancellationTokenSource();
        var request = Run.Request($"smb://127.0.0.1:{silent.Port}/share/file") with { Limits = new() { StallSeconds = 0 } };
        var running = new TransferRunner().RunAsync(request, TransferLog.Silent, stop.Token);
        await silent.Heard;
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
    }
}
