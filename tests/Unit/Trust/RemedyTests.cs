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
        var file = $"'corp-root-ca-{Root.Sha256[..4].ToLowerInvariant()}.pem'";
        string[] expected =
        [
            $"  Ask its owner for the root's SHA-256 fingerprint (the server showed {Root.Sha256[..2]}:{Root.Sha256[2..4]}:…), then:",
            $"  New-CaBundle -Uri 'https://localhost:8443' -Resolve 'localhost:8443:127.0.0.1' -NoProxy -Fingerprint <fingerprint> -OutFile {file}",
            $"  Invoke-Transfer 'https://localhost:8443/report' -CaFile '{PathOf("it''s.pem")}', {file} -Resolve 'localhost:8443:127.0.0.1' -NoProxy",
        ];
        Assert.Equal(expected, Judge(peer, Elsewhere).ToException().Message.Split('\n')[1..]);
    }

    [Fact]
    public void Several_faults_end_in_one_command_that_mends_them_all()
    {
        var leaf = Ca.Issue(new() { Names = ["*.corp.test", "wiki.corp.test"], NotAfter = Now.AddDays(-1) });
        var lines = Judge(leaf, new() { CaFile = [Root.Save(PathOf("ca.pem"))] }).ToException().Message.Split('\n');
        Assert.Equal(lines[^1], Assert.Single(lines, line => line.Contains("Invoke-Transfer")));
        Assert.EndsWith("-AllowFinding Expired, NameMismatch", lines[^1]);
        Assert.Single(lines, line => line.Contains("<fingerprint>"));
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
        Assert.Contains("-RequireStaple", Judge(Server.Issue(Root, new()), options).Findings[0].Remedy);
    }

    [Fact]
    public void An_appliance_is_pinned() => Assert.Matches(
        @"-Fingerprint <fingerprint> -OutFile ('[\w-]+\.pem')\n.* -PinnedPublicKey \1 -AllowFinding SelfSigned, NameMismatch$",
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
        Assert.Contains("Invoke-Transfer 'https://wiki.corp.test/' -Proxy 'https://localhost:3128' -ProxyTls @{ CaFile = ", message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void A_command_for_a_protocol_that_starts_in_the_clear_demands_TLS()
    {
        var target = new Engine.Trust.RemedyTarget("ftp://files.corp.test/", new() { Proxy = "https://localhost:3128" }, IsProxy: true);
        Assert.EndsWith("-UseTls Required", Judge(Sending(Ca.Issue().Chain) with { Target = target }, Elsewhere).ToException().Message);
    }

    [Fact]
    public void A_peers_text_never_becomes_a_line_or_a_command()
    {
        var root = TestCertificate.Root("CN=\"x'; Remove-Item ../a\u001b[2J\nRemove-Item b\"");
        var lines = Judge(Sending(root.Issue().Chain), Elsewhere).ToException().Message.Split('\n');
        Assert.Equal(4, lines.Length);
        Assert.DoesNotContain(lines[1..], line => line.Contains("Remove-Item"));
        Assert.DoesNotContain('\u001b', lines[0]);
    }

    [Fact]
    public void No_command_is_offered_beside_a_revocation()
    {
        var leaf = Root.Issue(new() { NotAfter = Now.AddDays(-1) });
        var options = Trusted with { CrlFile = [new TestCrl(Root) { Revoked = [leaf] }.Save(PathOf("root.crl"))] };

        Assert.DoesNotContain("Invoke-Transfer", Expect(Judge(leaf, options), FindingCode.Revoked, FindingCode.Expired).ToException().Message);
    }
}
