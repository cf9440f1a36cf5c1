using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Transfers;

/// <summary>Conversations that servers have come to expect of curl.</summary>
public class CurlHabitTests
{
    [Fact]
    public async Task A_way_to_log_in_is_no_part_of_the_name_in_a_URL()
    {
        using var server = new MailServer("+OK", "CAPA => +OK|SASL EXTERNAL|.", "AUTH => +OK", "RETR => +OK|text|.", "QUIT => +OK");
        var request = Run.Request($"pop3://ann;AUTH=EXTERNAL@127.0.0.1:{server.Port}/1");
        await Run.Async(request with { UseTls = StartTlsMode.Never, Mail = new() { InitialResponse = true } });
        Assert.Contains($"AUTH EXTERNAL {Convert.ToBase64String("ann"u8)}", server.Lines);
    }

    [Theory]
    [InlineData("SITE", "AUTH SSL")]
    [InlineData("AUTH SSL", "AUTH SSL,AUTH TLS")]
    public async Task FTP_asks_for_TLS_by_either_name(string refused, string asked)
    {
        var root = TestCertificate.Root("Root");
        using var server = new FtpServer { Certificate = root.Issue(), Replies = { [refused] = "504 Unknown" } };
        server.Put("/file", "text");
        Assert.NotNull((await Run.Async(Run.Request($"{server.Url}/file") with { Tls = new() { CaCertificate = [root.Certificate] } })).Tls);
        Assert.Equal(asked, string.Join(',', server.Commands.Where(command => command.StartsWith("AUTH", StringComparison.Ordinal))));
    }

    [Fact]
    public async Task A_download_that_must_be_resumed_is_continued_unchecked()
    {
        var path = Path.GetTempFileName();
        using var server = new FtpServer { CutAfter = 4 };
        server.Put("/file", "abcdefgh");
        var request = Run.Request($"{server.Url}/file") with { Resume = true, RequireResume = true, Output = new() { Path = path } };
        await Run.FailingAsync(request);
        server.Put("/file", "abcdefgh and more");
        await Run.Async(request);
        Assert.Equal("abcdefgh and more", File.ReadAllText(path));
        Assert.Contains("REST 4", server.Commands);
        Assert.DoesNotContain("MDTM file", server.Commands);
        File.Delete(path);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Basic_goes_on_to_another_host_only_if_all_are_trusted(bool trustsAll)
    {
        using var other = new ScriptedServer(Reply(200, ""));
        using var first = new ScriptedServer(Reply(401, "", "WWW-Authenticate: Basic"), Reply(302, "", $"Location: {other.Url}"));
        await Run.Async(Run.Request(first.Url) with
        {
            UserName = "ann",
            Authentication = new() { Schemes = AuthenticationSchemes.Any },
            Redirect = new() { TrustAllHosts = trustsAll },
        });
        Assert.Equal(trustsAll, Assert.Single(other.Requests).Contains("Authorization: Basic"));
    }
}
