using PSTransfer.TestServers;
using PSTransfer.Tests.Faults;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Transfers;

/// <summary>Bytes are joined only on proof that they are of one file. Sizes and clocks are none.</summary>
public sealed class ResumeProofTests : IDisposable
{
    private const int Size = 300_000;
    private const string Date = "Last-Modified: Mon, 01 Jan 2001 00:00:00 GMT";
    private static readonly byte[] Content = TestData.Bytes(Size);

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public static MatrixTheoryData<Protocol, int, int> Leftovers { get; } = new([Protocol.Http, Protocol.Ftp, Protocol.Sftp], [1000, Size], [-1, 500]);

    public static MatrixTheoryData<Protocol, int, int> Stored { get; } = new([Protocol.Ftp, Protocol.Sftp], [200_000, Size], [-1, 100_000]);

    private string Local => Path.Join(_folder.FullName, "file");

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [MemberData(nameof(Leftovers))]
    public async Task Another_tools_file_is_continued_only_if_its_bytes_match(Protocol protocol, int length, int differsAt)
    {
        using var site = FileSite.Start(protocol);
        site.Put(Content, TestData.Modified);
        File.WriteAllBytes(Local, Changed(Content[..length], differsAt));
        var result = await Run.Async(site.Request with { Resume = true, Output = new() { Path = Local } });
        Assert.Equal(Content, File.ReadAllBytes(Local));
        Assert.Equal(differsAt < 0 ? Size - length : Size, result.Wire.DownloadBytes);
    }

    [Theory]
    [InlineData(-1, 0, true)]
    [InlineData(0, 0, false)]
    [InlineData(9_999_999, 0, false)]
    [InlineData(5_000_000, 100, false)]
    public async Task Of_a_large_file_both_ends_must_match_and_the_remote_one_be_no_newer(int differsAt, int yearsLater, bool continues)
    {
        var content = TestData.Bytes(10_000_010);
        using var site = FileSite.Start(Protocol.Ftp);
        site.Put(content, TestData.Modified.AddYears(yearsLater));
        File.WriteAllBytes(Local, Changed(content[..10_000_000], differsAt));
        var result = await Run.Async(site.Request with { Resume = true, Output = new() { Path = Local } });
        Assert.True(content.AsSpan().SequenceEqual(File.ReadAllBytes(Local)));
        Assert.Equal(continues ? 10 : content.Length, result.Wire.DownloadBytes);
    }

    [Theory]
    [InlineData(Protocol.Http, true)]
    [InlineData(Protocol.Sftp, true)]
    [InlineData(Protocol.Http, false)]
    [InlineData(Protocol.Ftp, false)]
    [InlineData(Protocol.Sftp, false)]
    public async Task A_cut_download_is_not_continued_from_another_file_of_the_same_size_and_time(Protocol protocol, bool differsAtStart)
    {
        using var trial = new Trial(protocol, Work.Download, Size);
        (trial.Proxy.Fault, trial.Proxy.AfterBytes) = (FileFault.Cut, 200_000);
        trial.Request = trial.Request with { Resume = true };
        await trial.FailAsync();
        trial.Proxy.AfterBytes = long.MaxValue;
        var last = (int)new FileInfo(trial.Local + ".pstransfer-partial").Length - 1;
        trial.Site.Put(trial.Content = Changed(trial.Content, differsAtStart ? 0 : last), TestData.Modified);
        await trial.SucceedAsync();
    }

    [Fact]
    public async Task A_weak_tag_that_changed_outweighs_a_date_that_did_not()
    {
        using var server = new ScriptedServer(
            $"HTTP/1.1 200 OK\r\nETag: W/\"1\"\r\n{Date}\r\nContent-Length: 8\r\n\r\nabcd{Close}",
            Reply(206, "abcd", "ETag: W/\"2\"", Date, "Content-Range: bytes 0-3/8"),
            Reply(200, "abcdEFGH"));
        await Run.Async(Run.Request(server.Url) with { Output = new() { Path = Local }, Retry = new() { Count = 1, DelaySeconds = 0 } });
        Assert.Equal("abcdEFGH", File.ReadAllText(Local));
        Assert.DoesNotContain("Range", server.Requests[2]);
        Assert.All(server.Requests, request => Assert.DoesNotContain("If-Range", request));
    }

    [Theory]
    [InlineData(true, "abcdefgh", 2)]
    [InlineData(false, "abcdefgh", 2)]
    [InlineData(true, "ABCDefgh", 3)]
    [InlineData(false, "ABCDefgh", 3)]
    public async Task A_checksum_lets_a_server_without_validators_continue(bool isLaterCall, string content, int requests)
    {
        using var server = new ScriptedServer(
            $"HTTP/1.1 200 OK\r\nContent-Length: 8\r\n\r\nabcd{Close}", Reply(206, "efgh", "Content-Range: bytes 4-7/8"), Reply(200, content));
        var checksum = Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.ASCII.GetBytes(content)));
        var request = Run.Request(server.Url) with { Output = new() { Path = Local, Checksum = checksum }, Resume = isLaterCall };
        if (isLaterCall)
        {
            await Run.FailingAsync(request);
        }

        await Run.Async(request with { Retry = new() { Count = 1, DelaySeconds = 0 } });
        Assert.Equal((content, requests), (File.ReadAllText(Local), server.Requests.Length));
        Assert.Contains("Range: bytes=4-", server.Requests[1]);
    }

    [Fact]
    public async Task Segments_of_a_file_without_a_validator_are_not_joined()
    {
        using var server = new ScriptedServer(Reply(206, "abcd", "Content-Range: bytes 0-3/8"), Reply(200, "ABCDEFGH"));
        await Run.Async(Run.Request(server.Url) with { Segments = 2, Output = new() { Path = Local } });
        Assert.Equal("ABCDEFGH", File.ReadAllText(Local));
        Assert.DoesNotContain("Range", server.Requests[1]);
    }

    [Fact]
    public async Task Without_a_checksum_mirrors_of_the_same_size_are_not_mixed()
    {
        using FaultyFileServer first = new(TestData.Bytes(2_000_000)), mirror = new(new byte[2_000_000]);
        await Run.Async(Run.Request(first.Url) with { Segments = 4, Mirror = [mirror.Url], Output = new() { Path = Local } });
        Assert.True(first.Content.AsSpan().SequenceEqual(File.ReadAllBytes(Local)));
    }

    [Theory]
    [MemberData(nameof(Stored))]
    public async Task An_upload_continues_only_what_is_its_own_start(Protocol protocol, int length, int differsAt)
    {
        using var site = FileSite.Start(protocol);
        site.Put(Changed(Content[..length], differsAt), DateTimeOffset.UtcNow.AddHours(1));
        File.WriteAllBytes(Local, Content);
        var result = await Run.Async(site.Request with { Resume = true, Body = new() { Path = Local, IsUpload = true } });
        Assert.Equal(Content, site.Content);
        Assert.Equal(differsAt < 0 ? Size - length : Size, result.UploadSize);
    }

    [Theory]
    [InlineData("AAA", "BBBBBBBB")]
    [InlineData("AAA", "BBB")]
    [InlineData("BBBBBBBB", "BBB")]
    public async Task An_upload_to_a_file_URL_replaces_what_is_not_its_start(string stored, string sent)
    {
        File.WriteAllText(Local, stored);
        await Run.Async(Sending(new Uri(Local).AbsoluteUri, sent, append: false));
        Assert.Equal(sent, File.ReadAllText(Local));
    }

    [Theory]
    [InlineData("abc", "SIZE", "abcdef")]
    [InlineData(null, "SIZE", "abcdef")]
    [InlineData("xyz", "SITE", null)]
    [InlineData("abc", "RETR", null)]
    public async Task Append_with_Resume_adds_only_what_is_known_to_be_missing(string? stored, string refused, string? outcome)
    {
        using var server = new FtpServer { Replies = { [refused] = "550 Permission denied" } };
        server.Put(stored is null ? "/other" : "/file", stored ?? "");
        var request = Sending($"{server.Url}/file", "abcdef", append: true);
        if (outcome is null)
        {
            Assert.Equal(TransferErrorCode.BadResume, (await Run.FailingAsync(request)).Code);
        }
        else
        {
            await Run.Async(request);
        }

        Assert.Equal(outcome ?? stored, System.Text.Encoding.ASCII.GetString(server.Files["/file"].Bytes));
    }

    private static TransferRequest Sending(string url, string text, bool append) => Run.Request(url) with
    {
        Resume = true,
        Body = new() { Bytes = System.Text.Encoding.ASCII.GetBytes(text), IsUpload = true },
        RemoteFile = new() { Append = append },
    };

    private static byte[] Changed(byte[] content, int at)
    {
        byte[] copy = [.. content];
        if (at >= 0)
        {
            copy[at]++;
        }

        return copy;
    }
}
