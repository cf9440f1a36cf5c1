using System.IO.Pipelines;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

/// <summary>Whatever fails, each file is still whole on one side.</summary>
public sealed class NothingLostTests : IDisposable
{
    private static readonly byte[] Content = TestData.Bytes(100_000);

    private readonly FtpServer _ftp = new();
    private readonly SshServer _ssh = new() { Files = { ["f"] = Content } };
    private readonly SmbServer _smb = new() { Files = { ["f"] = Content } };
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly string _knownHosts = Path.GetTempFileName();

    public NothingLostTests()
    {
        _ftp.Put("/f", Content, TestData.Modified);
        _ftp.Replies["DELE"] = "250 Deleted";
    }

    private string OutFile => Path.Join(_folder.FullName, "f");

    public void Dispose()
    {
        _ftp.Dispose();
        _ssh.Dispose();
        _smb.Dispose();
        _folder.Delete(recursive: true);
        File.Delete(_knownHosts);
    }

    [Theory]
    [InlineData("ftp", "-DELE f", "-RMD nosuch", 1)]
    [InlineData("ftp", "-DELE f", "-RMD nosuch", 4)]
    [InlineData("sftp", "-rm /f", "-rm /nosuch", 1)]
    public async Task A_download_has_its_name_before_a_later_command_and_is_not_tried_again(string scheme, string first, string second, int segments)
    {
        var failure = await Run.FailingAsync(Request(scheme) with
        {
            Output = new() { Path = OutFile },
            RemoteFile = new() { Quote = [first, second] },
            Retry = new() { Count = 1, DelaySeconds = 0, OnAllErrors = true },
            Segments = segments,
            Mirror = [Request("smb").Uri],
        });
        Assert.Equal((QuoteCommandFailed, OutFile, 0), (failure.Code, failure.Result.Path, failure.Result.RetryCount));
        Assert.Contains($"kept as '{OutFile}'", failure.Message);
        Assert.Equal(Content, File.ReadAllBytes(OutFile));
    }

    [Fact]
    public async Task A_download_into_memory_is_kept_in_the_failure()
    {
        var failure = await Run.FailingAsync(Request("ftp") with { RemoteFile = new() { Quote = ["-DELE f", "-RMD nosuch"] } });
        Assert.Equal(Content, failure.Result.Bytes);
    }

    [Theory]
    [InlineData("ftp", "-DELE f")]
    [InlineData("sftp", "-rm /f")]
    public async Task A_checksum_mismatch_runs_no_later_command(string scheme, string command)
    {
        var output = new OutputOptions { Path = OutFile, Checksum = TestData.Sha256(1) };
        var failure = await Run.FailingAsync(Request(scheme) with { Output = output, RemoteFile = new() { Quote = [command] } });
        Assert.Equal((ChecksumMismatch, false, true), (failure.Code, _ftp.Commands.Contains("DELE f"), _ssh.Files.ContainsKey("f")));
    }

    [Theory]
    [InlineData("250 Renamed", 1)]
    [InlineData("550 Missing", 2)]
    public async Task A_retry_does_not_repeat_a_command_that_took_effect(string reply, int times)
    {
        (_ftp.Replies["RNFR"], _ftp.Replies["RNTO"], _ftp.FinalReply) = ("350 Ready", reply, "426 Broken");
        var retry = new RetryOptions { Count = 1, DelaySeconds = 0 };
        await Run.FailingAsync(Request("ftp") with { Retry = retry, RemoteFile = new() { Quote = ["RNFR f", "*RNTO f.old"] } });
        Assert.Equal(times, _ftp.Commands.Count(command => command == "RNTO f.old"));
    }

    [Theory]
    [InlineData("ftp")]
    [InlineData("sftp")]
    [InlineData("smb")]
    public async Task A_source_that_cannot_be_read_leaves_the_target_alone(string scheme)
    {
        var source = new Pipe();
        await source.Writer.CompleteAsync(new IOException("The disk failed."));
        var failure = await Run.FailingAsync(Request(scheme) with { Body = new() { Stream = source.Reader.AsStream(), IsUpload = true } });
        Assert.Equal(ReadError, failure.Code);
        Assert.All([_ftp.Files["/f"].Bytes, _ssh.Files["f"], _smb.Files["f"]], bytes => Assert.Equal(Content.Length, bytes.Length));
    }

    [Fact]
    public async Task A_source_that_can_be_read_only_once_is_sent_whole()
    {
        var source = PipeReader.Create(new MemoryStream(Content)).AsStream();
        await Run.Async(Request("ftp", "new") with { Body = new() { Stream = source, IsUpload = true } });
        Assert.Equal(Content, _ftp.Files["/new"].Bytes);
    }

    [Fact]
    public async Task A_data_connection_that_cannot_be_secured_leaves_the_target_alone()
    {
        var root = TestCertificate.Root("Root");
        (_ftp.Certificate, _ftp.DataCertificate) = (root.Issue(), TestCertificate.Root("Stranger").Issue());
        var upload = Request("ftp") with { Body = new() { Bytes = [1], IsUpload = true }, Tls = new() { CaCertificate = [root.Certificate] } };
        Assert.Equal(PeerVerificationFailed, (await Run.FailingAsync(upload)).Code);
        Assert.Equal(Content, _ftp.Files["/f"].Bytes);
    }

    [Fact]
    public async Task A_local_file_survives_a_copy_onto_itself()
    {
        File.WriteAllBytes(OutFile, Content);
        var request = Run.Request(new Uri(OutFile).AbsoluteUri);
        await Run.Async(request with { Body = new() { Path = OutFile, IsUpload = true } });
        await Run.Async(request with { Output = new() { Path = OutFile } });
        Assert.Equal(Content, File.ReadAllBytes(OutFile));
    }

    [Fact]
    public async Task An_SFTP_session_whose_home_has_moved_is_not_used_for_a_path_from_there()
    {
        var request = Request("sftp", "~/f");
        await Run.Async(request);
        Assert.True((await Run.Async(request)).IsConnectionReused);
        _ssh.Home = "/renamed";
        Assert.False((await Run.Async(request)).IsConnectionReused);
    }

    [Fact]
    public async Task An_SMB_share_is_connected_anew_in_another_call()
    {
        await Run.Async(Request("smb"));
        _smb.OldestTree = 1;
        var second = await Run.Async(Request("smb"));
        Assert.Equal((Content.Length, true), (second.Size, second.IsConnectionReused));
    }

    [Theory]
    [InlineData("smb", "f:stream")]
    [InlineData("smb", "f::$DATA")]
    [InlineData("smb", "f*")]
    [InlineData("smb", "%3C.txt")]
    [InlineData("smb", "sub/..%5Cf")]
    public async Task A_name_that_would_reach_another_file_is_refused(string scheme, string name)
    {
        Assert.Equal(MalformedUrl, (await Run.FailingAsync(Request(scheme, name) with { Body = new() { Bytes = [1], IsUpload = true } })).Code);
        Assert.Equal(0, _smb.ConnectionCount + _ssh.ConnectionCount);
    }

    private TransferRequest Request(string scheme, string name = "f") =>
        Run.Request($"{scheme switch { "ftp" => _ftp.Url, "smb" => _smb.Url, _ => scheme + _ssh.Url[4..] }}/{name}") with
        {
            Ssh = new() { HostKeyFingerprint = [_ssh.Fingerprint], KnownHostsFile = _knownHosts },
            Limits = new() { TimeoutSeconds = 30 },
        };
}
