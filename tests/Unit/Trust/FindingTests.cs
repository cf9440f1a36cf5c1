using CsCheck;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class FindingTests : Scene
{
    private const string RequireExplicitPolicy = "3003800100";

    public static TheoryData<FindingCode, string> Faults => new()
    {
        { Expired, "3 days ago" },
        { NotYetValid, "clock reads" },
        { NameMismatch, "is for other.test" },
        { SelfSigned, "Trust came from -CaCertificate" },
        { UntrustedRoot, "localhost is signed by \"Stranger\"" },
        { UnknownIssuer, "signed by \"Corp Issuing CA\"" },
        { BadSignature, "claims to be signed by \"Corp Issuing CA\"" },
        { NotACertificateAuthority, "\"Clerk\" signed \"localhost\"" },
        { PathTooLong, "allows 0 CAs below it, and the path has 1" },
        { NameConstraintViolation, "the name localhost, for which \"Narrow\"" },
        { PolicyViolation, "certificate policy" },
        { WrongPurpose, "it is for ClientAuthentication" },
        { UnknownCriticalExtension, "1.2.3.4" },
        { WeakKey, "1024-bit RSA" },
        { WeakSignature, "SHA-1" },
    };

    [Fact]
    public void A_good_chain_is_verified_and_has_no_findings()
    {
        var verdict = Judge(Ca.Issue());
        Assert.Empty(verdict.Findings);
        Assert.True(verdict.IsVerified);
        Assert.Equal(["localhost", "Corp Issuing CA", "Corp Root CA"], verdict.Path.Select(each => each.Name));
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void Each_fault_is_named_with_its_evidence(FindingCode code, string evidence)
    {
        var error = Expect(Judge(WithFault(code, new())), code).ToException();
        Assert.Equal(TransferErrorCode.PeerVerificationFailed, error.Code);
        Assert.Contains(evidence, error.Message);
        Assert.NotNull(error.Findings[0].Certificate);
        Assert.NotEmpty(error.Findings[0].Remedy);
        Assert.DoesNotContain("SkipCertificateCheck", error.Message);
    }

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_waiver_excuses_its_own_fault_and_no_other(FindingCode code, string evidence)
    {
        var peer = WithFault(code, new());
        var waived = Expect(Judge(peer, Trusted with { AllowFinding = [code] }));
        Assert.False(waived.IsVerified);
        Assert.Contains(waived.Findings, finding => finding.Code == code && finding.Message.Contains(evidence));

        var allOthers = Enum.GetValues<FindingCode>().Except([code, PinMismatch, Malformed]).ToArray();
        Expect(Judge(peer, Trusted with { AllowFinding = allOthers }), code);
    }

    [Theory]
    [InlineData(Expired)]
    [InlineData(UntrustedRoot)]
    [InlineData(WeakKey)]
    public void The_library_still_checks_a_path_that_has_a_waiver(FindingCode waived)
    {
        var root = waived == UntrustedRoot ? TestCertificate.Root("Stranger") : Root;
        var strict = root.Issue(Authority("Strict") with { Extensions = [Critical("2.5.29.36", RequireExplicitPolicy)] });
        var leaf = strict.Issue(new() { NotAfter = Now.AddDays(waived == Expired ? -1 : 90), RsaBits = waived == WeakKey ? 1024 : 0 });
        Expect(Judge(Sending(leaf.Chain), Trusted with { AllowFinding = [waived] }), PolicyViolation);
    }

    [Fact]
    public void All_faults_come_at_once_with_the_root_cause_first() =>
        Expect(Judge(WithFault(UntrustedRoot, new() { NotAfter = Now.AddDays(-1), Names = ["other.test"], Hash = "SHA1" })),
            UntrustedRoot, Expired, NameMismatch, WeakSignature);

    [Fact]
    public void An_anchor_may_sign_itself_weakly_but_its_key_dates_and_limits_count()
    {
        Verdict Under(CertificateSpec spec) =>
            TestCertificate.SelfSigned(spec) is var root ? Judge(root.Intermediate("CA").Issue(), Trusting(root)) : null;
        Expect(Under(Authority("Root") with { Hash = "SHA1" }));
        Expect(Under(Authority("Root") with { RsaBits = 1024 }), WeakKey);
        Expect(Under(Authority("Root") with { NotAfter = Now.AddDays(-1) }), Expired);
        Expect(Under(Authority("Root") with { PathLength = 0 }), PathTooLong);
        Expect(Under(Authority("Root") with { Extensions = [NameConstraint("corp.test")] }), NameConstraintViolation);
        Expect(Under(Authority("Root") with { Purposes = [CertificateSpec.ClientAuthentication] }), WrongPurpose);
    }

    [Fact]
    public void A_common_name_or_a_wildcard_cannot_slip_past_name_constraints()
    {
        var ca = Root.Issue(Authority("Narrow") with { Extensions = [NameConstraint("bank.corp.test", excludes: true)] });
        Verdict For(string host, CertificateSpec spec) => Judge(Sending(ca.Issue(spec), ca) with { HostName = host });
        Expect(For("wiki.corp.test", new() { Names = ["wiki.corp.test"] }));
        Expect(For("bank.corp.test", new() { Subject = "bank.corp.test", Names = [] }), NameConstraintViolation);
        Expect(For("bank.corp.test", new() { Names = ["*.corp.test"] }), NameConstraintViolation);
    }

    [Fact]
    public void The_purpose_and_the_time_are_the_callers()
    {
        var client = Sending(Ca.Issue(new() { Purposes = [CertificateSpec.ClientAuthentication] }), Ca);
        Expect(Judge(client with { Purpose = CertificatePurpose.Client }));
        Expect(Judge(client with { Purpose = CertificatePurpose.Any }));
        Expect(Judge(client with { Purpose = CertificatePurpose.Any, Time = Now.AddDays(201) }), Expired, Expired, Expired);
    }

    [Fact]
    public void A_wrong_clock_is_suggested_only_when_the_whole_path_has_expired()
    {
        var past = Now.AddDays(-5);
        var root = TestCertificate.SelfSigned(Authority("Old") with { NotAfter = past });
        Assert.Contains("clock", Judge(root.Issue(new() { NotAfter = past }), Trusting(root)).Findings[0].Message);
        Assert.DoesNotContain("clock", Judge(Ca.Issue(new() { NotAfter = past })).Findings[0].Message);
    }

    [Theory]
    [InlineData("Zscaler Root CA", true)]
    [InlineData("Stranger", false)]
    public void An_inspecting_proxy_is_pointed_out(string root, bool isLikely) =>
        Assert.Equal(isLikely, Judge(TestCertificate.Root(root).Issue()).Findings[0].Message.Contains("inspects TLS"));

    [Fact]
    public void An_end_that_is_near_is_a_warning()
    {
        var verdict = Judge(Ca.Issue(new() { NotAfter = Now.AddDays(10.5) }));
        Assert.True(verdict.IsVerified);
        Assert.Contains("in 10 days", Assert.Single(verdict.Findings, finding => finding.Code == ExpiresSoon).Message);
    }

    [Theory]
    [InlineData(32)]
    [InlineData(222)]
    public void RSA_PSS_signatures_may_have_any_salt(int saltLength)
    {
        var root = TestCertificate.SelfSigned(Authority("PSS Root") with { RsaBits = 2048 });
        var leaf = root.Issue(new() { PssSaltLength = saltLength, NotAfter = Now.AddDays(-1) });
        Expect(Judge(leaf, Trusting(root) with { AllowFinding = [Expired] }));
    }

    [Fact]
    public void No_chain_at_all_is_refused() => Expect(Judge(new Peer([])), Malformed);

    [Fact]
    public void No_damaged_certificate_is_accepted_or_throws()
    {
        var ca = Root.Issue(Authority("Narrow") with { Extensions = [NameConstraint("localhost")] });
        var chain = Server.Issue(ca, new()).ServedChain.Select(each => each.Certificate.RawData).ToArray();
        Gen.Select(Gen.Int[0, 1], Gen.Int[0, 9999], Gen.Byte[1, 255]).ForAll(
            (which, position, flip) =>
            {
                var damaged = chain.Select(der => der.ToArray()).ToArray();
                damaged[which][position % damaged[which].Length] ^= flip;
                var verdict = Judge(Sending() with { Chain = [.. damaged.Select(der => new CertificateInfo(der))] });
                Assert.False(verdict.IsAccepted);
                Assert.NotEmpty(verdict.ToException().Message);
            },
            rounds: 1500);
    }

    private Peer WithFault(FindingCode code, CertificateSpec spec) => Sending(code switch
    {
        Expired => Ca.Issue(spec with { NotAfter = Now.AddDays(-3) }).ServedChain,
        NotYetValid => Ca.Issue(spec with { NotBefore = Now.AddDays(3) }).ServedChain,
        NameMismatch => Ca.Issue(spec with { Names = ["other.test"] }).ServedChain,
        SelfSigned => TestCertificate.SelfSigned(spec).Chain,
        UntrustedRoot => TestCertificate.Root("Stranger").Issue(spec).Chain,
        UnknownIssuer => [Ca.Issue(spec)],
        BadSignature =>
            [TestCertificate.Root("Corp Issuing CA").Issue(spec with { Extensions = [Ca.Issue().Certificate.Extensions["2.5.29.35"]] }), Ca],
        NotACertificateAuthority => Ca.Issue(new() { Subject = "Clerk" }).Issue(spec).ServedChain,
        PathTooLong => Root.Issue(Authority("Last") with { PathLength = 0 }).Intermediate("One more").Issue(spec).ServedChain,
        NameConstraintViolation => Root.Issue(Authority("Narrow") with { Extensions = [NameConstraint("corp.test")] }).Issue(spec).ServedChain,
        PolicyViolation =>
            Root.Issue(Authority("Strict") with { Extensions = [Critical("2.5.29.36", RequireExplicitPolicy)] }).Issue(spec).ServedChain,
        WrongPurpose => Ca.Issue(spec with { Purposes = [CertificateSpec.ClientAuthentication] }).ServedChain,
        UnknownCriticalExtension => Ca.Issue(spec with { Extensions = [Critical("1.2.3.4", "0500")] }).ServedChain,
        WeakKey => Ca.Issue(spec with { RsaBits = 1024 }).ServedChain,
        _ => Ca.Issue(spec with { Hash = "SHA1" }).ServedChain,
    });
}
