using System.Net.Security;
using PSTransfer.Engine.Trust;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

/// <summary>Anyone on the way can make a handshake fail as they like, so its remedy must give them nothing.</summary>
public class AdviceTests
{
    public static MatrixTheoryData<string, string> Banners => new(
        ["HTTP/1.1 400 Bad Request\r\n", "220 Ready\r\n", "* OK\r\n", "+OK\r\n", "SSH-2.0-Test\r\n"],
        ["https", "ftps", "smtps", "imaps", "pop3s", "ldaps", "wss", "ftp", "smtp"]);

    [Theory]
    [MemberData(nameof(Banners))]
    public async Task A_plain_answer_never_leads_to_a_plain_transfer(string banner, string scheme)
    {
        using var server = new BannerServer(banner);
        foreach (var isProxy in new[] { false, true })
        {
            var remedy = new RemedyTarget($"{scheme}://localhost/file", new(), isProxy);

            var failure = await FailAsync(server, new(), target => target with { Remedy = remedy });

            Assert.DoesNotMatch(@"\b(http|ws)://", failure.Message);
            Assert.DoesNotMatch(@"\b(ftp|smtp|imap|pop3|ldap)://(?!.*-UseTls Required)", failure.Message);
        }
    }

    [Fact]
    public async Task The_remedy_for_an_explicit_TLS_port_keeps_the_port()
    {
        using var server = new BannerServer("220 Ready\r\n");

        var failure = await FailAsync(server, new(), target => target with { Remedy = new("ftps://localhost/file", new()) });

        Assert.Contains("again with 'ftp://localhost:990' at the start of its URL", failure.Message);
    }

    [Fact]
    public async Task Text_that_follows_a_STARTTLS_answer_is_named_as_that()
    {
        using var server = new BannerServer("250 Added\r\n");

        var failure = await FailAsync(server, Options(), target => target with { Remedy = new("postgresql://localhost", new()) });

        Assert.Contains("after agreeing to TLS: \"250 Added\"", failure.Message);
    }

    [Fact]
    public async Task A_proxy_that_refuses_wins_no_advice_to_go_around_it()
    {
        using var proxy = new BannerServer("\u0005\u00FF");
        var route = new RouteOptions { Proxy = $"socks5://127.0.0.1:{proxy.Port}", NoProxy = [] };

        var failure = await Run.FailingAsync(Run.Request($"https://127.0.0.1:{proxy.Port}/") with { Route = route });

        Assert.StartsWith("Check the proxy's", Assert.Single(failure.Findings).Remedy);
        Assert.DoesNotContain("-NoProxy", failure.Message + failure.Findings[0].Remedy);
    }

    [Fact]
    public async Task A_weak_suite_is_offered_after_the_usual_ones_and_not_in_their_place()
    {
        using var server = new TlsServer(Server(TlsVersion.Tls12) with { CipherSuites = [TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA] });

        Assert.EndsWith("-CipherSuite 'DEFAULT', 'TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA'", (await FailAsync(server, Options())).Message);
    }

    [Fact]
    public async Task A_command_that_gives_up_SRP_checks_the_certificate_in_its_place()
    {
        using var server = new TlsServer(Server(TlsVersion.Tls12));
        var password = new System.Net.NetworkCredential("", "secret").SecurePassword;

        var failure = await FailAsync(server, new() { SrpUserName = "me", SrpPassword = password, SkipCertificateCheck = true });

        Assert.Matches("(in place of|without) -SkipCertificateCheck and the option SrpUserName", failure.Findings[0].Remedy);
    }
}
