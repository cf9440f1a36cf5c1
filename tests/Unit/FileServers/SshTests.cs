using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

public sealed class SshTests : IDisposable
{
    private readonly SshServer _server = new() { Files = { ["file"] = TestData.Bytes(200_000) } };
    private readonly string _knownHosts = Path.GetTempFileName();

    public void Dispose()
    {
        _server.Dispose();
        File.Delete(_knownHosts);
    }

    [Theory]
    [InlineData(int.MaxValue)]
    [InlineData(5000)]
    public async Task A_file_arrives_whole_however_little_each_read_gives(int largestRead)
    {
        _server.LargestRead = largestRead;
        Assert.Equal(TestData.Bytes(200_000), (await Run.Async(Request("/file"))).Bytes);
        var part = await Run.Async(Request("/file") with { Range = "70000-70009" });
        Assert.Equal(TestData.Bytes(200_000)[70000..70010], part.Bytes);
        Assert.True(part.IsConnectionReused);
    }

    [Fact]
    public async Task A_file_that_is_shorter_than_promised_is_partial()
    {
        _server.SizeError = 1;
        Assert.Equal(PartialFile, (await Run.FailingAsync(Request("/file"))).Code);
    }

    [Fact]
    public async Task An_upload_is_stored_or_continued()
    {
        var upload = Request("/new") with { Body = new() { Bytes = TestData.Bytes(100_000), IsUpload = true } };
        await Run.Async(upload);
        Assert.Equal(TestData.Bytes(100_000), _server.Files["new"]);

        _server.Files["new"] = _server.Files["new"][..60_000];
        Assert.Equal(40_000, (await Run.Async(upload with { Resume = true })).UploadSize);
        Assert.Equal(TestData.Bytes(100_000), _server.Files["new"]);
    }

    [Fact]
    public async Task Quote_commands_run_around_the_transfer()
    {
        var result = await Run.Async(Request("/") with { RemoteFile = new() { Quote = ["*rm /missing", "-rm '/file'"] } });
        Assert.EndsWith(" file\n", result.Content);
        Assert.Equal(QuoteCommandFailed, (await Run.FailingAsync(Request("/") with { RemoteFile = new() { Quote = ["rm /file"] } })).Code);
        Assert.Equal(RemoteFileNotFound, (await Run.FailingAsync(Request("/file"))).Code);
    }

    [Fact]
    public async Task A_session_serves_no_other_password_or_host_key_setting()
    {
        await Run.Async(Request("/file"));
        Assert.Equal(LoginDenied, (await Run.FailingAsync(Request("/file") with { Uri = _server.Url.Replace("secret", "wrong") + "/file" })).Code);

        _server.Passwords.Clear();
        var failure = await Run.FailingAsync(Request("/file") with { Ssh = new() { KnownHostsFile = _knownHosts } });
        Assert.Equal(PeerVerificationFailed, failure.Code);
        Assert.Contains(_server.Fingerprint, failure.Message);
        Assert.DoesNotContain("secret", failure.Message);
        Assert.Empty(_server.Passwords);
    }

    [Theory]
    [InlineData("T1 0 1 0\nC0644 2 ../other\nhi\0", None)]
    [InlineData("C0644 3 file\nhi", PartialFile)]
    [InlineData("C0644 2 file\n\0\0\u0001scp: read error\n", PartialFile)]
    [InlineData("\u0001scp: no such file\n", RemoteFileNotFound)]
    [InlineData("This service allows sftp connections only.\n", SshError)]
    public async Task Scp_keeps_a_path_one_word_and_believes_only_a_whole_file(string output, TransferErrorCode expected)
    {
        _server.CommandOutput = output;
        var request = Request("/a%20'b';c") is var sftp ? sftp with { Uri = sftp.Uri.Replace("sftp:", "scp:") } : null;
        if (expected == None)
        {
            Assert.Equal("hi", (await Run.Async(request)).Content);
        }
        else
        {
            Assert.Equal(expected, (await Run.FailingAsync(request)).Code);
        }

        Assert.Equal([@"scp -pf '/a '\''b'\'';c'"], _server.Commands);
        Assert.Equal(MalformedUrl, (await Run.FailingAsync(request with { Uri = request.Uri + "%0Aid" })).Code);
    }

    [Fact]
    public void Quote_commands_are_split_as_by_curl()
    {
        Assert.Equal(["rename", "a b", "it's \"x\\", @"c\d"], SftpCommands.Split("""  rename "a b" 'it\'s "x\\'  c\d"""));
        Fuzzing.Text("rm", " ", "\"", "'", "\\", "a").Check(text => Assert.True(SftpCommands.Split(text).Sum(word => word.Length) <= text.Length));
    }

    [Fact]
    public void A_damaged_packet_is_refused() => Fuzzing.Text("\0\0\0\0", "\0\0\0\u000f", "\u0080\0\0\u0001", "\u00ff", "\0").Check(text =>
    {
        var bytes = System.Text.Encoding.Latin1.GetBytes("i\0\0\0\u0001" + text);
        Assert.False(new SftpPacket(bytes, bytes.Length).ReadAttributes().Size < 0);
    });

    private TransferRequest Request(string path) =>
        Run.Request(_server.Url + path) with { Ssh = new() { HostKeyFingerprint = [_server.Fingerprint], KnownHostsFile = _knownHosts } };
}
