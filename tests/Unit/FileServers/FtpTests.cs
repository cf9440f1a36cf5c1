using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

public sealed class FtpTests : IDisposable
{
    private static readonly TestCertificate Root = TestCertificate.Root("FTP Root");
    private static readonly TestCertificate Leaf = Root.Issue();
    private static readonly byte[] Content = TestData.Bytes(300_000);

    private readonly FtpServer _server = new();
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public FtpTests() => _server.Put("/a/file", Content, TestData.Modified);

    private TransferRequest Download => Run.Request($"{_server.Url}/a/file");

    private TransferRequest Secure => Download with { UserName = "me", Tls = new() { CaCertificate = [Root.Certificate] } };

    private string OutFile => Path.Join(_folder.FullName, "file");

    public void Dispose()
    {
        _server.Dispose();
        _folder.Delete(recursive: true);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public async Task Files_go_both_ways_over_TLS_on_one_session(bool isImplicit, bool isActive)
    {
        (_server.Certificate, _server.IsImplicit) = (Leaf, isImplicit);
        var request = Secure with { Ftp = new() { Active = isActive } };
        var result = await Run.Async(request);
        Assert.Equal(Content, result.Bytes);
        Assert.Equal((226, true), (result.StatusCode, result.Tls.IsVerified));

        await Run.Async(request with
        {
            Uri = $"{_server.Url}/b/c/new",
            Body = new() { Bytes = Content, IsUpload = true },
            RemoteFile = new() { CreateFolders = true }
        });
        Assert.Equal(Content, _server.Files["/b/c/new"].Bytes);
        Assert.Equal(1, _server.ConnectionCount);
        Assert.Contains("PROT P", _server.Commands);
    }

    [Theory]
    [InlineData("EPSV", true)]
    [InlineData("no command", false)]
    public async Task A_login_is_not_kept_after_a_protected_data_connection_failed(string refused, bool isKept)
    {
        (_server.Certificate, _server.FinalReply, _server.Replies[refused]) = (Leaf, "426 Broken", "229 No port");
        await Run.FailingAsync(Secure);
        Assert.Equal(isKept, (await Run.Async(Secure with { HeadOnly = true })).IsConnectionReused);
    }

    [Fact]
    public async Task A_data_connection_is_verified_before_anything_is_sent_on_it()
    {
        (_server.Certificate, _server.DataCertificate) = (Leaf, TestCertificate.Root("Stranger").Issue());
        var failure = await Run.FailingAsync(Secure with { Uri = $"{_server.Url}/new", Body = new() { Bytes = Content, IsUpload = true } });
        Assert.Equal((PeerVerificationFailed, 0), (failure.Code, failure.Result.UploadSize));
    }

    [Theory]
    [InlineData("AUTH", "500 No", TlsUnavailable)]
    [InlineData("AUTH", "234 Go\r\n230 Injected", UnexpectedReply)]
    [InlineData("", "230 No login needed", PeerVerificationFailed)]
    public async Task No_login_is_sent_without_verified_TLS(string command, string reply, TransferErrorCode expected)
    {
        (_server.Certificate, _server.Replies[command]) = (TestCertificate.Root("Stranger").Issue(), reply);
        Assert.Equal(expected, (await Run.FailingAsync(Secure)).Code);
        Assert.All(_server.Commands, each => Assert.StartsWith("AUTH", each));
    }

    [Theory]
    [InlineData("", "500 Go away", UnexpectedReply)]
    [InlineData("PASS", "530 No", LoginDenied)]
    [InlineData("PASS", "332 Account?", LoginDenied)]
    [InlineData("PROT", "536 No", TlsUnavailable)]
    [InlineData("CWD", "550 No", RemoteAccessDenied)]
    [InlineData("TYPE", "500 No", FtpCouldNotSetType)]
    [InlineData("EPSV", "229 Nothing", FtpUnexpectedPasvReply)]
    [InlineData("RETR", "550 No", RemoteFileNotFound)]
    [InlineData("RETR", "425 No", FtpCouldNotRetrieve)]
    [InlineData("SIZE", "213 300001", PartialFile)]
    public async Task A_refusal_has_curls_code(string command, string reply, TransferErrorCode expected)
    {
        (_server.Certificate, _server.Replies[command]) = (Leaf, reply);
        Assert.Equal(expected, (await Run.FailingAsync(Secure)).Code);
    }

    [Fact]
    public async Task An_old_server_is_served_by_the_old_commands()
    {
        Array.ForEach(["EPSV", "EPRT", "SIZE", "MDTM", "USER"], verb => _server.Replies[verb] = "500 Unknown");
        _server.Replies["SITE AUTH"] = "332 Account?";
        var options = new FtpOptions { AlternativeToUser = "SITE AUTH", Account = "books" };
        Assert.Equal(Content, (await Run.Async(Download with { Ftp = options })).Bytes);
        Assert.Equal(Content, (await Run.Async(Download with { Ftp = options with { Active = true } })).Bytes);
        Assert.Contains("ACCT books", _server.Commands);
    }

    [Fact]
    public async Task A_line_break_is_refused_before_connecting()
    {
        TransferRequest[] requests =
        [
            Download with { Uri = Download.Uri + "%0D%0ADELE%20x" },
            Download with { UserName = "me\nDELE x" },
            Download with { Ftp = new() { Account = "a\rb" } },
            Download with { RemoteFile = new() { Quote = ["NOOP\nDELE x"] } },
        ];
        await Assert.AllAsync(requests, async request => Assert.Contains("line break", (await Run.FailingAsync(request)).Message));
        Assert.Equal(0, _server.ConnectionCount);
    }

    [Fact]
    public async Task A_session_serves_no_other_login_and_a_dead_one_is_replaced()
    {
        await Run.Async(Download);
        Assert.False((await Run.Async(Download with { UserName = "other" })).IsConnectionReused);
        _server.HangsUpNext = true;
        Assert.Equal(Content, (await Run.Async(Download)).Bytes);
        Assert.Equal(3, _server.ConnectionCount);
    }

    [Theory]
    [InlineData("150 Opening", "426 Aborted")]
    [InlineData("150 Opening BINARY mode data connection for file (300000 bytes).", "226 Done")]
    public async Task Without_SIZE_the_replies_show_a_cut(string start, string end)
    {
        (_server.CutAfter, _server.Replies["SIZE"], _server.StartReply, _server.FinalReply) = (100_000, "500 Unknown", start, end);
        File.WriteAllText(OutFile, "old");
        Assert.Equal(PartialFile, (await Run.FailingAsync(Download with { Output = new() { Path = OutFile } })).Code);
        Assert.Equal("old", File.ReadAllText(Assert.Single(_folder.GetFiles()).FullName));
    }

    [Fact]
    public async Task Tls_closed_without_notice_is_a_cut_unless_a_size_or_a_checksum_shows_otherwise()
    {
        (_server.Certificate, _server.OmitsCloseNotice) = (Leaf, true);
        var saving = Secure with { Output = new() { Path = OutFile } };
        await Run.Async(saving);

        _server.Replies["SIZE"] = "500 Unknown";
        await Run.Async(saving with { Output = new() { Path = OutFile, Checksum = TestData.Sha256(Content.Length) } });
        _server.CutAfter = 100_000;
        Assert.Contains("without notice", (await Run.FailingAsync(saving)).Message);
        Assert.Equal(Content, File.ReadAllBytes(Assert.Single(_folder.GetFiles()).FullName));
    }

    [Theory]
    [InlineData("same", true)]
    [InlineData("changed", false)]
    [InlineData("changed, with no times", false)]
    [InlineData("no REST", true)]
    public async Task Resuming_ends_in_the_right_bytes(string change, bool triesToContinue)
    {
        var request = Download with { Output = new() { Path = OutFile }, Resume = true };
        _server.CutAfter = 100_000;
        await Run.FailingAsync(request);
        if (change.StartsWith("changed", StringComparison.Ordinal))
        {
            _server.Put("/a/file", [.. Enumerable.Reverse(Content)], TestData.Modified.AddSeconds(1));
        }

        _server.Replies[change switch { "no REST" => "REST", "changed, with no times" => "MDTM", _ => "SITE" }] = "500 Unknown";
        await Run.Async(request);
        Assert.Equal(_server.Files["/a/file"].Bytes, File.ReadAllBytes(OutFile));
        Assert.Equal(triesToContinue, _server.Commands.Contains($"REST {100_000 - (32 * 1024)}"));
    }

    [Fact]
    public async Task An_upload_that_is_given_up_does_not_look_whole_to_the_server()
    {
        static async IAsyncEnumerable<ReadOnlyMemory<byte>> FailAfterAStart()
        {
            yield return "start"u8.ToArray();
            await Task.FromException(new IOException("The disk failed."));
        }

        var source = new Engine.Streams.ChunkStream(FailAfterAStart());
        Assert.Equal(ReadError, (await Run.FailingAsync(Download with { Body = new() { Stream = source, IsUpload = true } })).Code);
        Assert.StartsWith("426", await _server.UploadEndings.Reader.ReadAsync().AsTask().WaitAsync(TimeSpan.FromMinutes(1)));
    }

    [Fact]
    public async Task An_upload_counts_only_once_the_server_confirms_it()
    {
        _server.FinalReply = "552 Quota exceeded";
        Assert.Equal(RemoteDiskFull, (await Run.FailingAsync(Download with { Body = new() { Bytes = Content, IsUpload = true } })).Code);
    }
}
