using PSTransfer.TestServers;

namespace PSTransfer.Tests.Trust;

public sealed class RemedyTests : Scene
{
    private TlsOptions Elsewhere => new() { CaFile = [TestCertificate.Root("Other").Save(PathOf("it's.pem"))] };

    [Fact]
    public void An_untrusted_root_is_trusted_only_by_a_fingerprint_from_its_owner()
    {
        var route = new RouteOptions { Resolve = ["localhost:8443:127.0.0.1"], Proxy = "" };
        var peer = Sending(Ca.Issue().Chain) with { Target = new("https://me:secret@localhost:8443/report", route) };
        var (ask, reach) = (
            $"  Ask its owner for the root's SHA-256 fingerprint (the server showed {Root.Sha256[..2]}:{Root.Sha256[2..4]}:…), then run this once",
            "'https://localhost:8443' -Resolve 'localhost:8443:127.0.0.1' -NoProxy -Fingerprint <fingerprint>");
        Assert.Equal([$"{ask}, and your command again:", $"  Add-TransferTrust {reach}"], Judge(peer, new()).ToException().Lines[1..]);

        // A call that gives a CA would not read a stored entry.
        var file = $"'corp-root-ca-{Root.Sha256[..4].ToLowerInvariant()}.pem'";
        string[] expected =
        [
            $"{ask}:",
            $"  New-CaBundle -Uri {reach} -OutFile {file}",
            "  Then run your command again with this in place of -CaFile:",
            $"  -CaFile '{PathOf("it''s.pem")}', {file}",
        ];
        Assert.Equal(expected, Judge(peer, Elsewhere).ToException().Lines[1..]);
    }

    [Fact]
    public void Several_faults_end_in_one_change_that_mends_them_all()
    {
        var leaf = Ca.Issue(new() { Names = ["*.corp.test", "wiki.corp.test"], NotAfter = Now.AddDays(-1) });
        var lines = Judge(leaf, new() { CaFile = [Root.Save(PathOf("ca.pem"))] }).ToException().Lines;
        Assert.Equal(lines[^2], Assert.Single(lines, line => line.Contains("your command again")));
        Assert.Matches(@"^  -PinnedPublicKey \S+ -AllowFinding Expired, NameMismatch$", lines[^1]);
        Assert.Single(lines, line => line.Contains("<fingerprint>"));
    }

    [Fact]
    public void A_waiver_that_a_stored_pin_does_not_make_safe_comes_with_a_pin_of_its_own()
    {
        var appliance = TestCertificate.SelfSigned(new() { RsaBits = 1024 });
        Assert.Matches(
            "Add-TransferTrust .*\n  Then run your command again with:\n  -AllowFinding WeakKey$", Judge(appliance, new()).ToException().Message);

        var unstapled = Judge(TestCertificate.SelfSigned(new()), new() { RequireStaple = true }).ToException();
        Assert.Matches(@"^  -PinnedPublicKey \S+ -AllowFinding SelfSigned, StapleMissing$", unstapled.Lines[^1]);
    }

    [Fact]
    public void A_login_in_a_proxys_URL_is_asked_for_and_a_masked_URL_is_left_open()
    {
        var route = new RouteOptions { Proxy = "http://me:hunter2@proxy.test:3128", DohUrl = "https://dns.test/q?token=hunter2" };
        var peer = Sending(Ca.Issue().Chain) with { Target = new("https://localhost:8443/a?sig=***", route) };
        Assert.Equal(
            "  Add-TransferTrust 'https://localhost:8443' -Proxy 'http://proxy.test:3128' -RouteOption @{ DohUrl = <url> } "
                + "-ProxyCredential (Get-Credential) -Fingerprint <fingerprint>",
            Judge(peer, new()).ToException().Lines[^1]);
    }

    [Fact]
    public void A_pin_that_may_be_stolen_does_not_excuse_an_unknown_status()
    {
        var leaf = Root.Issue();
        var options = Trusted with { PinnedPublicKey = [leaf.Pin], Revocation = RevocationMode.Required };
        Assert.Contains("<fingerprint>", Judge(leaf, options).Findings[0].Remedy);
    }

    [Fact]
    public void A_staple_is_not_traded_for_a_check_that_is_waived()
    {
        var options = Trusted with { RequireStaple = true, AllowFinding = [FindingCode.RevocationUnknown] };
        Assert.EndsWith("-AllowFinding RevocationUnknown, StapleMissing", Judge(Server.Issue(Root, new()), options).Findings[0].Remedy);
    }

    [Fact]
    public void An_appliance_is_pinned() => Assert.Matches(
        @"-Fingerprint <fingerprint> -OutFile ('[\w-]+\.pem')\n.*\n  -PinnedPublicKey \1 -AllowFinding SelfSigned, NameMismatch$",
        Judge(TestCertificate.SelfSigned(new() { Names = ["printer"] }), Elsewhere).ToException().Message);

    [Fact]
    public void A_proxy_is_mended_through_ProxyTls_and_no_secret_is_written()
    {
        var route =
            new RouteOptions { Proxy = "https://me:hunter2@localhost:3128", ProxyUserName = "me", ProxyPassword = Secrets.Conceal("hunter2") };
        var message = Judge(Sending(Ca.Issue().Chain) with { Target = new("https://wiki.corp.test/", route, IsProxy: true) }, Elsewhere)
            .ToException().Message;
        Assert.StartsWith("The proxy localhost", message);
        Assert.Contains("New-CaBundle -Uri 'https://localhost:3128' -NoProxy", message);
        Assert.Contains("in place of -ProxyTls:\n  -ProxyTls @{ CaFile = ", message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void A_command_that_loses_its_last_TLS_option_still_demands_TLS()
    {
        var peer = Sending(Ca.Issue().Chain) with { Target = new("ftp://files.corp.test/", new()) };
        var remedy = Judge(peer, new() { SkipCertificateCheck = true }).Findings[0].Remedy;
        Assert.EndsWith("in place of -SkipCertificateCheck:\n-UseTls Required", remedy);
    }

    [Fact]
    public void A_peers_text_never_becomes_a_line_or_a_command()
    {
        var root = TestCertificate.Root("CN=\"x'; Remove-Item ../a\u001b[2J\nRemove-Item b\"");
        var lines = Judge(Sending(root.Issue().Chain), Elsewhere).ToException().Message.Split('\n');
        Assert.Equal(5, lines.Length);
        Assert.DoesNotContain(lines[1..], line => line.Contains("Remove-Item"));
        Assert.DoesNotContain('\u001b', lines[0]);
    }

    [Fact]
    public void No_command_is_offered_beside_a_revocation()
    {
        var leaf = Root.Issue(new() { NotAfter = Now.AddDays(-1) });
        var options = Trusted with { CrlFile = [new TestCrl(Root) { Revoked = [leaf] }.Save(PathOf("root.crl"))] };

        Assert.DoesNotContain("your command", Expect(Judge(leaf, options), FindingCode.Revoked, FindingCode.Expired).ToException().Message);
    }
}
