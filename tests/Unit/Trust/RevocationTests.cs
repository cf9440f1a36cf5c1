using System.Security.Cryptography.X509Certificates;
using CsCheck;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

public sealed class RevocationTests : Scene
{
    private TlsOptions Required => Trusted with { Revocation = RevocationMode.Required };

    private TlsOptions BestEffort => Trusted with { Revocation = RevocationMode.BestEffort };

    private string Gone => $"http://127.0.0.1:{Server.Port}/gone";

    [Fact]
    public void CRL_files_must_cover_every_link()
    {
        var leaf = Ca.Issue();
        Expect(Judge(leaf, WithCrls(new(Root), new(Ca))));
        Assert.Equal("Corp Issuing CA", Expect(Judge(leaf, WithCrls(new TestCrl(Ca))), RevocationUnknown).Findings[0].Certificate.Name);
        Assert.Contains("KeyCompromise", Expect(Judge(leaf, WithCrls(new(Root), new(Ca) { Revoked = [leaf] })), Revoked).Findings[0].Message);
        Expect(Judge(leaf, WithCrls(new(Root) { Revoked = [Ca] }, new(Ca))), Revoked);
    }

    [Fact]
    public void A_stale_or_forged_CRL_tells_nothing_good()
    {
        var leaf = Root.Issue();
        var stale = new TestCrl(Root) { ThisUpdate = Now.AddDays(-9), NextUpdate = Now.AddDays(-2) };
        Assert.Contains("out of date", Expect(Judge(leaf, WithCrls(stale)), RevocationUnknown).Findings[0].Message);
        Expect(Judge(leaf, WithCrls(stale with { Revoked = [leaf] })), Revoked);
        Expect(Judge(leaf, WithCrls(new TestCrl(Root) { Signer = Ca })), RevocationUnknown);
        Expect(Judge(leaf, WithCrls(new TestCrl(Root) { Signer = Ca, Revoked = [leaf] })), RevocationUnknown);
    }

    [Fact]
    public void An_older_CRL_does_not_outvote_a_newer_one()
    {
        var leaf = Root.Issue();
        var older = new TestCrl(Root) { ThisUpdate = Now.AddDays(-2) };
        Expect(Judge(leaf, WithCrls(older, new(Root) { Number = 2, Revoked = [leaf] })), Revoked);
        Expect(Judge(leaf, WithCrls(older with { Revoked = [leaf], Reason = X509RevocationReason.CertificateHold }, new(Root) { Number = 2 })));
    }

    [Fact]
    public void A_delta_adds_to_its_base_and_can_lift_a_hold()
    {
        var leaf = Root.Issue();
        var hold = new TestCrl(Root) { Revoked = [leaf], Reason = X509RevocationReason.CertificateHold };
        var delta = new TestCrl(Root) { Number = 2, BaseNumber = 1 };
        Expect(Judge(leaf, WithCrls(delta)), RevocationUnknown);
        Expect(Judge(leaf, WithCrls(new(Root), delta with { Revoked = [leaf] })), Revoked);
        Expect(Judge(leaf, WithCrls(hold, delta)), Revoked);
        Expect(Judge(leaf, WithCrls(hold, delta with { Revoked = [leaf], Reason = X509RevocationReason.RemoveFromCrl })));
    }

    [Fact]
    public void A_leaf_that_bears_its_CAs_name_cannot_sign_its_own_CRL()
    {
        var leaf = Root.Issue(new() { Subject = "Corp Root CA", HasKeyUsage = false });
        Expect(Judge(leaf, WithCrls(new TestCrl(leaf))), RevocationUnknown);
    }

    [Fact]
    public void A_delta_that_the_certificate_points_to_is_fetched()
    {
        var delta = new TestCrl(Root) { Number = 2, BaseNumber = 1 };
        var url = Server.Publish(() => delta.Encode());
        var freshest = new X509Extension("2.5.29.46", CertificateRevocationListBuilder.BuildCrlDistributionPointExtension([url]).RawData, false);
        var leaf = Root.Issue(new() { CrlUrl = Server.CrlUrl(Root), Extensions = [freshest] });
        Expect(Judge(leaf, Required));
        delta = delta with { Revoked = [leaf] };
        Expect(Judge(leaf, Required), Revoked);
    }

    [Fact]
    public void An_intermediate_in_the_bundle_can_be_revoked_by_the_root_beside_it() =>
        Expect(
            Judge(Ca.Issue(), WithCrls(new(Root) { Revoked = [Ca] }, new(Ca)) with { CaCertificate = [Ca.Certificate, Root.Certificate] }),
            Revoked);

    [Fact]
    public void OCSP_is_asked_first_and_only_under_Revocation()
    {
        var leaf = Server.Issue(Server.Issue(Root, Authority("Online CA")), new());
        Assert.Empty(Judge(leaf, Required).Findings);
        Server.Revoke(leaf.Issuer);
        Expect(Judge(leaf, BestEffort), Revoked);
        Expect(Judge(leaf));
        Assert.Equal(["/ocsp", "/ocsp", "/ocsp", "/ocsp"], Server.Requests);
    }

    [Fact]
    public void The_CRL_URL_serves_when_OCSP_fails()
    {
        var leaf = Server.Issue(Root, new() { OcspUrl = Gone });
        Expect(Judge(leaf, Required));
        Server.Revoke(leaf);
        Assert.Contains("/crl/", Expect(Judge(leaf, Required), Revoked).Findings[0].Message);
    }

    [Fact]
    public void Not_knowing_is_an_error_only_when_required_and_never_hides_a_revocation()
    {
        var silent = Root.Issue(new() { OcspUrl = Gone, CrlUrl = Server.Publish([1, 2, 3]) });
        Assert.Contains("404", Expect(Judge(silent, Required), RevocationUnknown).Findings[0].Message);
        Assert.Equal(RevocationUnknown, Assert.Single(Expect(Judge(silent, BestEffort)).Findings).Code);

        var revoked = Server.Issue(Ca, new());
        Server.Revoke(revoked);
        Expect(Judge(revoked, Required with { AllowFinding = [RevocationUnknown] }), Revoked);
    }

    [Fact]
    public void No_status_is_fetched_for_an_untrusted_chain()
    {
        Expect(Judge(Sending(Server.Issue(TestCertificate.Root("Stranger"), new()).Chain), Required), UntrustedRoot);
        Assert.Empty(Server.Requests);
    }

    [Fact]
    public void A_staple_must_come_from_the_issuer_or_its_responder_and_be_about_the_leaf_and_fresh()
    {
        var leaf = Ca.Issue();
        var good = new TestOcspResponse(leaf);
        var responder = new CertificateSpec { Subject = "Responder", Purposes = [CertificateSpec.OcspSigning] };
        Expect(Stapled(leaf, good.Encode()));
        Expect(Stapled(leaf, (good with { Signer = Ca.Issue(responder) }).Encode()));
        Expect(Stapled(leaf, null), StapleMissing);
        Expect(Stapled(leaf, (good with { IsRevoked = true }).Encode()), Revoked);

        TestOcspResponse[] useless =
        [
            good with { Signer = leaf },
            good with { Signer = Root.Issue(responder) },
            good with { Signer = TestCertificate.Root("Corp Issuing CA").Issue(responder) },
            good with { Signer = Ca.Issue(responder with { NotAfter = Now.AddDays(-1) }) },
            good with { Subject = Ca.Issue() },
            good with { IsUnknown = true },
            good with { ThisUpdate = Now.AddDays(-9), NextUpdate = Now.AddDays(-1) },
            good with { ThisUpdate = Now.AddDays(-9), NextUpdate = null },
            good with { ThisUpdate = Now.AddDays(1) },
        ];
        Assert.All(useless, response => Expect(Stapled(leaf, response.Encode()), RevocationUnknown));
    }

    [Fact]
    public void Staple_faults_are_curls_91_and_are_not_skipped()
    {
        var leaf = Ca.Issue();
        Assert.Equal(
            TransferErrorCode.InvalidCertificateStatus,
            Stapled(leaf, new TestOcspResponse(leaf) { IsRevoked = true }.Encode()).ToException().Code);
        Expect(Judge(leaf, Trusted with { RequireStaple = true, SkipCertificateCheck = true }), StapleMissing);
    }

    [Fact]
    public void No_damage_turns_a_revocation_into_good_news_or_throws()
    {
        var leaf = Root.Issue();
        byte[][] statements = [new TestOcspResponse(leaf) { IsRevoked = true }.Encode(), new TestCrl(Root) { Revoked = [leaf] }.Encode()];
        Gen.Select(Gen.Int[0, 1], Gen.Int[0, 9999], Gen.Byte[1, 255]).ForAll(
            (which, position, flip) =>
            {
                var damaged = statements[which].ToArray();
                damaged[position % damaged.Length] ^= flip;
                var verdict = which == 0 ? Stapled(leaf, damaged) : Judge(Root.Issue(new() { CrlUrl = Server.Publish(damaged) }), Required);
                Assert.Contains(Assert.Single(verdict.Findings).Code, new[] { Revoked, RevocationUnknown });
            },
            rounds: 800);
    }

    [Fact]
    public void Endless_nesting_is_refused_without_exhausting_the_stack()
    {
        byte[] nested = [.. Enumerable.Repeat<byte[]>([0x30, 0x80], 200_000).SelectMany(pair => pair), .. new byte[400_000]];
        Expect(Stapled(Ca.Issue(), nested), RevocationUnknown);
        Expect(Judge(Root.Issue(new() { CrlUrl = Server.Publish(nested) }), Required), RevocationUnknown);
        Expect(Judge(Root.Issue(new() { Extensions = [new("2.5.29.31", nested, critical: false)] }), Required), Malformed);
        Expect(
            Judge(Root.Issue(Authority("Deep") with { Extensions = [new("2.5.29.30", nested, critical: true)] }).Issue()),
            NameConstraintViolation);
    }

    private Verdict Stapled(TestCertificate leaf, byte[] staple) =>
        Judge(Sending(leaf.ServedChain) with { Staple = staple }, Trusted with { RequireStaple = true });

    private TlsOptions WithCrls(params TestCrl[] lists) =>
        Trusted with { CrlFile = [.. lists.Select(list => list.Save(PathOf($"{Guid.NewGuid()}.crl")))] };
}
