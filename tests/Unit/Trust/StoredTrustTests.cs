using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

/// <summary>What stored entries do to a verdict.</summary>
public sealed class StoredTrustTests : Scene
{
    [Theory]
    [InlineData("wiki.corp.test", "WIKI.Corp.Test.", true)]
    [InlineData("Wiki.corp.test.", "wiki.corp.test", true)]
    [InlineData("wiki.corp.test", "a.wiki.corp.test", false)]
    [InlineData("wiki.corp.test", "wiki.corp.test..", false)]
    [InlineData("*.corp.test", "a.b.corp.test", true)]
    [InlineData("*.corp.test", "corp.test", false)]
    [InlineData("*.corp.test", ".corp.test", false)]
    [InlineData("*.corp.test", "evilcorp.test", false)]
    [InlineData("*.corp.test", "a.corp.test.evil.test", false)]
    [InlineData("*.büro.test", "a.xn--bro-hoa.test", true)]
    [InlineData("xn--bro-hoa.test", "BÜRO.test", true)]
    [InlineData("*.0.0.1", "127.0.0.1", false)]
    [InlineData("[2001:DB8:0::1]", "2001:db8::0:1", true)]
    [InlineData("::ffff:127.0.0.1", "127.0.0.1", false)]
    [InlineData("*", "192.0.2.7", true)]
    public void A_pattern_covers_its_hosts_in_any_spelling_and_no_others(string pattern, string host, bool expected) =>
        Assert.Equal(expected, HostPattern.Covers(HostPattern.Parse(pattern), HostPattern.Canonical(host)));

    [Fact]
    public void What_only_looks_like_a_pattern_is_refused() => Assert.All(
        ["", "*.", "ilo*", "*corp.test", "a.*.test", "10.0.*", "*.192.0.2.7", "a,b", "host:443", "[::1]:443", "https://host", "10.0.0.0/8"],
        text => Assert.Null(HostPattern.TryParse(text)));

    [Fact]
    public void Any_pattern_is_read_back_as_stored_and_covers_no_neighbour() =>
        Fuzzing.Text("*.", "*", "a", "B", "ü", "ß", "xn--", ".", "。", "-", "_", "1", "127.0.0.1", "::", ":", "[", "]", "%", " ").Check(text =>
        {
            var pattern = HostPattern.Parse(text);
            Assert.Equal(pattern, HostPattern.TryParse(pattern));

            var (name, isWildcard) = (pattern.TrimStart('*', '.'), pattern[0] == '*');
            if (pattern != HostPattern.All)
            {
                bool Covers(string host) => HostPattern.Covers(pattern, HostPattern.Canonical(host));
                Assert.Equal((!isWildcard, isWildcard), (Covers(name), Covers($"x.{name}")));
                Assert.False(Covers($"x{name}") || Covers($"{name}.x"));
            }
        });

    [Fact]
    public void An_anchor_vouches_for_its_hosts_alone_and_excuses_nothing()
    {
        var anchor = TrustEntry.AnchorOf(new(Root.Certificate), "*.corp.test");
        var leaf = Ca.Issue(new() { Names = ["wiki.corp.test", "bank.test"] });

        var verdict = Expect(Judge(anchor, leaf, "wiki.corp.test"));
        Assert.Equal((true, false, anchor), (verdict.IsVerified, verdict.IsPinned, verdict.Entry));
        Expect(Judge(anchor, leaf, "bank.test"), UnknownIssuer);
        Expect(Judge(anchor, leaf, host: null), UnknownIssuer);
        Assert.Null(Expect(Judge(anchor, leaf, "mail.corp.test"), NameMismatch).Entry);
    }

    [Fact]
    public void A_pin_excuses_an_appliance_on_its_own_host_and_port()
    {
        var leaf = TestCertificate.SelfSigned(new() { Names = ["printer"], NotAfter = Now.AddDays(-1) });

        var verdict = Expect(Judge(Pin(leaf), leaf));
        Assert.Equal((false, true, "ilo1"), (verdict.IsVerified, verdict.IsPinned, verdict.Entry.Host));
        Assert.Equal([SelfSigned, Expired, NameMismatch], verdict.Findings.Select(finding => finding.Code));
        Expect(Judge(Pin(leaf), leaf, port: 8443), SelfSigned, Expired, NameMismatch);
        Expect(Judge(Pin(leaf), leaf, "ilo2"), SelfSigned, Expired, NameMismatch);
    }

    [Fact]
    public void A_pin_outlasts_a_certificate_with_the_same_key()
    {
        var leaf = TestCertificate.SelfSigned(new());
        Expect(Judge(Pin(leaf), Root.Issue(new() { KeyOf = leaf })));
    }

    [Fact]
    public void A_pin_excuses_no_weak_key()
    {
        var leaf = TestCertificate.SelfSigned(new() { RsaBits = 1024 });
        Expect(Judge(Pin(leaf), leaf), WeakKey);
        Expect(Judge(Pin(leaf), leaf, options: new() { AllowFinding = [WeakKey] }));
    }

    [Fact]
    public void A_pin_excuses_no_revocation_even_in_a_certificate_of_the_thiefs_making()
    {
        var leaf = Root.Issue();
        var options = new TlsOptions { CrlFile = [new TestCrl(Root) { Revoked = [leaf] }.Save(PathOf("root.crl"))] };

        Expect(Judge(Pin(leaf), leaf, options: options, sendsRoot: true), Revoked);
        Expect(Judge(Pin(leaf), leaf, options: options), RevocationUnknown);
        Expect(Judge(Pin(leaf), TestCertificate.SelfSigned(new() { Names = ["ilo1"], KeyOf = leaf }), options: options), SelfSigned);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_changed_key_is_refused_with_both_fingerprints_and_the_date(bool skips)
    {
        var pin = Pin(TestCertificate.SelfSigned(new())) with { Added = new(2024, 2, 29, 0, 0, 0, default) };
        var other = TestCertificate.SelfSigned(new());

        var failure = Expect(Judge(pin, other, options: new() { SkipCertificateCheck = skips }), PinMismatch).ToException();

        Assert.Equal(TransferErrorCode.PinMismatch, failure.Code);
        Assert.All([pin.Fingerprint, Pin(other).Fingerprint, "2024-02-29"], fact => Assert.Contains(fact, failure.Message));
    }

    [Fact]
    public void A_call_with_a_CA_or_a_pin_of_its_own_reads_no_entry()
    {
        var leaf = TestCertificate.SelfSigned(new() { Names = ["ilo1"] });

        Expect(Judge(Pin(leaf), leaf, options: Trusted with { UseSystemStore = true }), SelfSigned);
        Expect(Judge(Pin(leaf), leaf, options: new() { PinnedPublicKey = [leaf.Pin] }), SelfSigned);
        Expect(Judge(Pin(leaf), Root.Issue(new() { Names = ["ilo1"] }), options: Trusted));
    }

    [Fact]
    public void A_file_is_vouched_for_by_a_pin_and_not_held_to_one()
    {
        var leaf = TestCertificate.SelfSigned(new() { Names = ["ilo1"] });

        Expect(Judge(Pin(leaf), leaf, port: null));
        Expect(Judge(Pin(Root), leaf, port: null), SelfSigned);
    }

    private static TrustEntry Pin(TestCertificate leaf) => TrustEntry.PinOf(new(leaf.Certificate), "ilo1", 443);

    private static Verdict Judge(
        TrustEntry entry, TestCertificate leaf, string host = "ilo1", int? port = 443, TlsOptions options = null, bool sendsRoot = false)
    {
        var peer = Sending(sendsRoot ? leaf.Chain : leaf.ServedChain) with { HostName = host, Port = port };
        var policy = TrustPolicy.Load(options ?? new(), StoredTrust.None with { Entries = [entry] });
        return Verifier.VerifyAsync(peer, policy, fetch: null, CancellationToken.None).GetAwaiter().GetResult();
    }
}
