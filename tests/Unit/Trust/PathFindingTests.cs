using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class PathFindingTests : Scene
{
    private TlsOptions Fetching => Trusted with { FetchIntermediate = true };

    [Fact]
    public void A_chain_out_of_order_and_with_extras_passes_with_warnings()
    {
        var lower = Ca.Intermediate("Lower");
        var verdict = Expect(Judge(Sending(lower.Issue(), Ca, TestCertificate.Root("Stray"), lower)));
        Assert.Equal([ChainOutOfOrder, UnusedCertificate], verdict.Findings.Select(finding => finding.Code));
        Assert.Equal("Stray", verdict.Findings[1].Certificate.Name);
    }

    [Fact]
    public void An_expired_cross_signature_does_not_hide_a_good_root()
    {
        var old = TestCertificate.SelfSigned(Authority("Old Root") with { NotAfter = Now.AddDays(-1) });
        var cross = old.Issue(Authority("Corp Root CA") with { KeyOf = Root, NotAfter = Now.AddDays(-1) });
        var peer = Sending(Ca.Issue(), Ca, cross);
        Expect(Judge(peer, Trusting(old, Root)));
        Expect(Judge(peer, Trusting(old)), Expired, Expired);
    }

    [Fact]
    public void A_cross_signature_is_followed_past_an_untrusted_root()
    {
        var other = TestCertificate.Root("Other Root");
        Expect(Judge(Sending(Ca.Issue(), Ca, Root, other.Issue(Authority("Corp Root CA") with { KeyOf = Root })), Trusting(other)));
    }

    [Fact]
    public void A_second_way_up_is_tried_when_the_first_has_a_fault()
    {
        var narrow = Root.Issue(Authority("Corp Issuing CA") with { KeyOf = Ca, Extensions = [NameConstraint("corp.test")] });
        Expect(Judge(Sending(Ca.Issue(), narrow, Ca)));
    }

    [Fact]
    public void Roots_that_share_a_name_are_told_apart_by_their_keys()
    {
        var namesake = TestCertificate.Root("Corp Root CA");
        var expired = TestCertificate.SelfSigned(Authority("Corp Root CA") with { KeyOf = Root, NotAfter = Now.AddDays(-1) });
        Expect(Judge(Ca.Issue(), Trusting(namesake, expired, Root)));
        Assert.Contains(
            "A different certificate named", Expect(Judge(Sending(Ca.Issue().Chain), Trusting(namesake)), UntrustedRoot).Findings[0].Message);
        Expect(Judge(Ca.Issue(), Trusting(namesake)), UnknownIssuer);
    }

    [Fact]
    public void Any_trusted_certificate_is_an_anchor()
    {
        var (leaf, appliance) = (Ca.Issue(), TestCertificate.SelfSigned(new()));
        Assert.Empty(Judge(Sending(leaf.Chain), Trusting(Ca)).Findings);
        Expect(Judge(leaf, Trusting(leaf)));
        Expect(Judge(appliance, Trusting(appliance)));
        Expect(Judge(appliance.Issue(new() { Subject = "Minted" }), Trusting(appliance)), NotACertificateAuthority);
    }

    [Fact]
    public void Waiving_an_unknown_issuer_does_not_hide_the_faults_of_a_trusted_path()
    {
        var expired = Root.Issue(Authority("Corp Issuing CA") with { KeyOf = Ca, NotAfter = Now.AddDays(-1) });
        var orphan = TestCertificate.Root("Nowhere").Issue(Authority("Corp Issuing CA") with { KeyOf = Ca });
        Expect(Judge(Sending(Ca.Issue(), orphan, expired), Trusted with { AllowFinding = [UnknownIssuer] }), Expired);
    }

    [Fact]
    public void A_maze_of_cross_signatures_is_given_up()
    {
        var keys = Enumerable.Range(0, 9).Select(index => TestCertificate.Root($"Maze {index}")).ToList();
        var maze = keys.SelectMany(issuer => keys.Where(key => key != issuer)
            .Select(key => issuer.Issue(Authority(key.Certificate.Subject) with { KeyOf = key })));
        Assert.Contains("The search stopped", Expect(Judge(Sending([keys[0].Issue(), .. maze])), UnknownIssuer).Findings[0].Message);
    }

    [Fact]
    public void A_missing_link_is_fetched_only_when_asked()
    {
        var peer = Sending(Server.Issue(Server.Issue(Ca, Authority("Lower")), new()));
        Assert.EndsWith("-FetchIntermediate", Expect(Judge(peer), UnknownIssuer).Findings[0].Remedy);
        Assert.Empty(Server.Requests);

        var fetched = Judge(peer, Fetching);
        Assert.True(fetched.IsVerified);
        Assert.Equal("Lower", Assert.Single(fetched.Findings, finding => finding.Code == MissingIntermediate).Certificate.Name);

        Expect(Judge(peer), UnknownIssuer);
        Expect(Judge(peer, Trusted with { Revocation = RevocationMode.BestEffort }), MissingIntermediate);
    }

    [Fact]
    public void A_fetched_root_is_never_an_anchor() =>
        Expect(Judge(Sending(Server.Issue(TestCertificate.Root("Stranger"), new())), Fetching), UntrustedRoot);

    [Fact]
    public void A_failed_fetch_is_part_of_the_evidence()
    {
        string Evidence(string url) => Expect(Judge(Sending(Ca.Issue(new() { IssuerUrl = url })), Fetching), UnknownIssuer).Findings[0].Message;
        Assert.Contains("404", Evidence($"http://127.0.0.1:{Server.Port}/gone"));
        Assert.Contains("HTML", Evidence(Server.Publish("<html><body>Sign in</body></html>"u8.ToArray())));
        Assert.Contains("is not its issuer", Evidence(Server.IssuerUrl(TestCertificate.Root("Stranger"))));
        Assert.Contains("no HTTP address", Evidence(new Uri(Ca.Save(PathOf("ca.pem"))).AbsoluteUri));
    }
}
