using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

/// <summary>What is said on the control connection, and in which order.</summary>
public sealed class FtpCommandTests : IDisposable
{
    private readonly FtpServer _server = new();

    public FtpCommandTests() => _server.Put("/a/f", "0123456789");

    private TransferRequest Download => Run.Request($"{_server.Url}/a/f");

    private string Said => string.Join('|', _server.Commands.SkipWhile(command => command != "PWD").Skip(1));

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task The_port_comes_before_the_type_and_nothing_needless_is_asked()
    {
        await Run.Async(Download);
        await Run.Async(Download with { Body = new() { Bytes = [1], IsUpload = true } });
        await Run.Async(Download with { Uri = $"{_server.Url}/", RemoteFile = new() { Quote = ["+NOOP"] } });
        Assert.StartsWith("CWD a|EPSV|TYPE I|SIZE f|RETR f|", Said);
        Assert.Contains("|EPSV|TYPE I|STOR f|", Said);
        Assert.EndsWith("|PWD|EPSV|TYPE A|NOOP|LIST", Said);
    }

    [Fact]
    public async Task The_time_is_asked_for_where_something_needs_it()
    {
        TransferRequest[] requests =
        [
            Download with { Resume = true },
            Download with { Retry = new() { Count = 1 } },
            Download with { IfModifiedSince = DateTimeOffset.UnixEpoch },
            Download with { Conventions = new() { ConfirmsOutcome = true } },
        ];
        await Assert.AllAsync(requests, async request => Assert.Contains("Last-Modified", (await Run.Async(request)).Headers.Keys));
    }

    [Theory]
    [InlineData(true, false, "EPSV|SIZE f")]
    [InlineData(true, true, "CWD /a|MDTM f")]
    [InlineData(false, false, "CWD /a|EPSV|TYPE I|SIZE f")]
    public async Task Folder_and_type_are_not_assumed_in_another_call(bool isSameCall, bool confirms, string expected)
    {
        var (request, runner) = (Download with { Conventions = new() { ConfirmsOutcome = confirms } }, new TransferRunner());
        await Run.Async(request, runner);
        Assert.True((await Run.Async(request, isSameCall ? runner : null)).IsConnectionReused);
        Assert.Contains($"RETR f|{expected}", Said);
    }

    [Fact]
    public async Task A_login_whose_folder_is_gone_is_made_anew()
    {
        _server.Replies["PWD"] = "257 \"/renamed\"";
        _server.Put("/top", "text");
        var request = Download with { Uri = $"{_server.Url}/top" };
        await Run.Async(request);
        var second = await Run.Async(request);
        Assert.Equal(("text", false), (second.Content, second.IsConnectionReused));
    }

    [Theory]
    [InlineData("215 OS/400 is the system", "SYST|SITE NAMEFMT 1|PWD|CWD a")]
    [InlineData("215 Windows_NT", "SYST|CWD a")]
    public async Task OS400_is_told_to_take_paths(string system, string expected)
    {
        (_server.Replies["PWD"], _server.Replies["SYST"], _server.Replies["SITE"]) = ("257 \"QGPL\"", system, "250 OK");
        await Run.Async(Download);
        Assert.StartsWith(expected, Said);
    }

    [Theory]
    [InlineData("500 Unknown", "3-6", "3456")]
    [InlineData("500 Unknown", "7-", "789")]
    [InlineData("500 Unknown", "7-99", "789")]
    [InlineData("213 file: 213, Size =10", "-2", "89")]
    public async Task A_range_needs_a_size_only_to_count_from_the_end(string size, string range, string expected)
    {
        _server.Replies["SIZE"] = size;
        Assert.Equal(expected, (await Run.Async(Download with { Range = range })).Content);
    }

    [Fact]
    public async Task A_range_ends_in_ABOR_whose_reply_is_not_taken_for_a_later_commands()
    {
        (_server.Replies["ABOR"], _server.Replies["SITE"]) = ("426 Aborted\r\n226 Closed", "250 OK");
        Assert.Equal(250, (await Run.Async(Download with { Range = "-2", RemoteFile = new() { Quote = ["-SITE X"] } })).StatusCode);
        Assert.Contains("REST 8|RETR f|ABOR", Said);
    }

    [Fact]
    public async Task A_file_over_the_limit_is_not_asked_for()
    {
        Assert.Equal(FileSizeExceeded, (await Run.FailingAsync(Download with { Limits = new() { MaximumSize = 9 } })).Code);
        Assert.EndsWith("SIZE f", Said);
    }

    [Fact]
    public async Task A_server_that_gives_up_connecting_to_us_is_no_timeout()
    {
        _server.Replies["RETR"] = "150 Opening\r\n421 Cannot connect";
        Assert.Equal(FtpAcceptFailed, (await Run.FailingAsync(Download with { Ftp = new() { Active = true } })).Code);
    }

    [Fact]
    public async Task A_blank_line_after_a_reply_is_passed_over()
    {
        (_server.Replies["SIZE"], _server.Replies["TYPE"], _server.FinalReply) = ("213 10\n", "200 OK\r\n", "226 Done\r\n");
        Assert.Equal("0123456789", (await Run.Async(Download)).Content);
    }

    [Fact]
    public async Task Replies_are_dumped_with_the_line_ends_that_they_had()
    {
        using var headers = new MemoryStream();
        _server.Replies["TYPE"] = "200-Bare\n200 OK";
        await Run.Async(Download with { Output = new() { HeaderStream = headers } });
        Assert.Contains("\r\n200-Bare\n200 OK\r\n213 10\r\n", System.Text.Encoding.Latin1.GetString(headers.ToArray()));
    }

    [Theory]
    [InlineData("550 No", "QUIT")]
    [InlineData("421 Timeout", null)]
    public async Task A_server_that_has_ended_the_session_gets_no_goodbye(string reply, string? farewell)
    {
        _server.Replies["CWD"] = reply;
        await Run.FailingAsync(Download with { RemoteFile = new() { Quote = ["NOOP"] } });
        Assert.Equal(farewell, await _server.Farewell.Task.WaitAsync(TimeSpan.FromMinutes(1)));
    }

    [Theory]
    [InlineData("/20200101%20report.csv", FtpCwdMethod.MultiCwd, "MDTM ./20200101 report.csv")]
    [InlineData("/20200101120000.5%20a/b", FtpCwdMethod.NoCwd, "MDTM ./20200101120000.5 a/b")]
    [InlineData("/~root", FtpCwdMethod.MultiCwd, "SIZE ./~root")]
    [InlineData("/%20f", FtpCwdMethod.MultiCwd, "SIZE ./ f")]
    [InlineData("/a/~/f", FtpCwdMethod.MultiCwd, "CWD ./~")]
    [InlineData("/~ann/f", FtpCwdMethod.MultiCwd, "CWD ~ann")]
    [InlineData("/-R/", FtpCwdMethod.NoCwd, "CWD -R")]
    [InlineData("/a*/", FtpCwdMethod.NoCwd, "CWD a*")]
    public async Task A_name_is_sent_so_that_it_can_mean_nothing_else(string path, FtpCwdMethod method, string expected)
    {
        await Run.FailingAsync(Run.Request(_server.Url + path) with { Resume = path[^1] != '/', Ftp = new() { CwdMethod = method } });
        Assert.Contains(expected, _server.Commands);
    }

    [Theory]
    [InlineData("200 OK", "doubled")]
    [InlineData("500 Unknown", "single")]
    public async Task Byte_255_is_doubled_for_a_server_that_reads_Telnet(string answer, string expected)
    {
        _server.Put("/\u00ff", "single");
        _server.Put("/\u00ff\u00ff", "doubled");
        _server.Replies["TYPE \u00ff\u00f2I"] = answer;
        Assert.Equal(expected, (await Run.Async(Run.Request($"{_server.Url}/%FF"))).Content);
    }
}
