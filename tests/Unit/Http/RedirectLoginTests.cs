using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.Tls;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

public sealed class RedirectLoginTests : IDisposable
{
    private readonly string _netrc = Path.GetTempFileName();
    private readonly ScriptedServer _other = new(Reply(200, ""));

    public void Dispose()
    {
        File.Delete(_netrc);
        _other.Dispose();
    }

    [Theory]
    [InlineData(":@", "", null)]
    [InlineData("", "default login guest password secret", null)]
    [InlineData("root@", "machine localhost login ann password a login root password r", "ann:a")]
    [InlineData("", "machine localhost login ann password a", "ann:a")]
    [InlineData("own:word@", "", "own:word")]
    public async Task A_redirect_selects_no_login_of_ours(string userInfo, string netrc, string? sent)
    {
        File.WriteAllText(_netrc, netrc);
        using var first = RedirectingTo($"http://{userInfo}localhost:{_other.Port}/");
        await Run.Async(Run.Request(first.Url) with { Authentication = new() { NetrcFile = _netrc } });
        var header = _other.Requests[0].Split("\r\n").SingleOrDefault(line => line.StartsWith("Authorization", StringComparison.Ordinal));
        Assert.Equal(sent, header is null ? null : Encoding.UTF8.GetString(Convert.FromBase64String(header.Split(' ')[^1])));
    }

    [Theory]
    [InlineData(":@", AuthenticationSchemes.Negotiate)]
    [InlineData("%20:%20@", AuthenticationSchemes.Negotiate)]
    [InlineData("%5C:x@", AuthenticationSchemes.Ntlm)]
    public async Task A_redirect_never_starts_a_system_login(string userInfo, AuthenticationSchemes scheme)
    {
        using var first = RedirectingTo($"http://{userInfo}localhost:{_other.Port}/");
        var warnings = new List<string>();
        var request = Run.Request(first.Url) with { Authentication = new() { Schemes = scheme } };
        await new TransferRunner().RunAsync(request, new TransferLog { OnWarning = warnings.Add }, TestContext.Current.CancellationToken);

        // Without a ticket, trying shows as a warning.
        Assert.Empty(warnings);
        Assert.DoesNotContain("Authorization", _other.Requests[0]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("root@")]
    public async Task Nor_does_a_URL_that_a_document_lists(string userInfo)
    {
        File.WriteAllText(_netrc, "default login root password secret");
        await Run.Async(Run.Request($"http://{userInfo}localhost:{_other.Port}/") with
        {
            ListedBy = "http://127.0.0.1/files.meta4",
            Authentication = new() { NetrcFile = _netrc },
        });
        Assert.DoesNotContain(Convert.ToBase64String("root:secret"u8), _other.Requests[0]);
    }

    [Fact]
    public async Task Neither_a_given_cookie_nor_netrc_follows_from_HTTPS_to_HTTP()
    {
        File.WriteAllText(_netrc, "machine 127.0.0.1 login ann password a");
        using var first = RedirectingTo(_other.Url);
        using var front = new TlsFront(Dial.Leaf, first.Port);
        await Run.Async(Secure($"https://127.0.0.1:{front.Port}/") with
        {
            Http = new() { Cookie = "id=1" },
            Authentication = new() { NetrcFile = _netrc },
            Redirect = new() { AllowInsecure = true },
        });
        Assert.Matches("(?s)Authorization.*id=1", first.Requests[0]);
        Assert.DoesNotMatch("Authorization|id=1", _other.Requests[0]);
    }

    [Fact]
    public async Task Credentials_survive_an_HSTS_upgrade_of_the_first_URL()
    {
        using var server = new ScriptedServer(Reply(200, "", "Strict-Transport-Security: max-age=600"));
        using var front = new TlsFront(Dial.Leaf, server.Port);
        var runner = new TransferRunner();
        await Run.Async(Secure($"https://localhost:{front.Port}/"), runner);
        var plain = Secure($"http://localhost:{front.Port}/");
        await Run.Async(plain with { Token = Secrets.Conceal("t"), Headers = [new("X-Api-Key", "k")] }, runner);
        await Run.Async(plain with { UserName = "ann" }, runner);
        Assert.Matches("(?s)Bearer t.*X-Api-Key: k", server.Requests[1]);
        Assert.Contains("Authorization: Basic", server.Requests[2]);
    }

    [Fact]
    public async Task An_unverified_peer_neither_teaches_nor_unteaches()
    {
        var teaching = Reply(200, "", "Strict-Transport-Security: max-age=600", "Alt-Svc: h3=\":1\"");
        using var server = new ScriptedServer(teaching, teaching, Reply(200, "", "Strict-Transport-Security: max-age=0", "Alt-Svc: clear"));
        using var front = new TlsFront(Dial.Leaf, server.Port);
        var (runner, verified) = (new TransferRunner(), Secure($"https://localhost:{front.Port}/"));
        var unverified = verified with { Tls = new() { SkipCertificateCheck = true } };
        foreach (var (request, isKnown) in new[] { (unverified, false), (verified, true), (unverified, true), (verified, false) })
        {
            await Run.Async(request, runner);
            Assert.Equal(isKnown, runner.Session.Hsts.Upgrade(TransferUrl.Parse("localhost", "http"), TransferLog.Silent) is not null);
            Assert.Equal(isKnown, runner.Session.AltSvc.ToText().Contains("localhost"));
        }
    }

    private static ScriptedServer RedirectingTo(string url) => new(Reply(302, "", $"Location: {url}"));

    private static TransferRequest Secure(string url) =>
        Run.Request(url) with { Tls = new() { CaCertificate = [Dial.Intermediate.Certificate] }, Session = new() { UseAltSvc = true } };
}
