using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

/// <summary>What holds for a certificate's signature and extensions holds for a CRL's and an OCSP response's.</summary>
public sealed class SignedStatementTests : Scene
{
    private static readonly TestCertificate RsaRoot = TestCertificate.SelfSigned(Authority("RSA Root") with { RsaBits = 2048 });
    private static readonly CertificateSpec Responder = new() { Subject = "Responder", Purposes = [CertificateSpec.OcspSigning] };
    private static readonly X509Extension Unknown = Critical("1.2.3.4", "0500");

    private readonly TestCertificate _leaf = RsaRoot.Issue();

    [Theory]
    [InlineData("MD5", "MD5")]
    [InlineData("SHA1", "SHA-1")]
    public void A_weak_signature_proves_a_revocation_and_nothing_good(string hash, string name)
    {
        var (answer, crl) = (new TestOcspResponse(_leaf) { Hash = hash }, new TestCrl(RsaRoot) { Hash = hash });
        var fetched = RsaRoot.Issue(new() { OcspUrl = Server.Publish(() => answer.Encode()) });
        Verdict[] verdicts = [Stapled(answer), Listed(crl)];
        answer = answer with { Subject = fetched };
        Assert.All(
            verdicts.Append(Judge(fetched, Trusting(RsaRoot) with { Revocation = RevocationMode.Required })),
            verdict => Assert.Contains(name, Expect(verdict, RevocationUnknown).Findings[0].Message));

        Expect(Stapled(answer with { Subject = _leaf, IsRevoked = true }), Revoked);
        Expect(Listed(crl with { Revoked = [_leaf] }), Revoked);
    }

    [Fact]
    public void A_waiver_of_weak_signatures_covers_statements_and_shows()
    {
        var verdict = Expect(Stapled(new(_leaf) { Hash = "SHA1" }, WeakSignature));
        Assert.False(verdict.IsVerified);
        Assert.Equal(WeakSignature, Assert.Single(verdict.Findings).Code);
        var crl = new TestCrl(RsaRoot) { Hash = "SHA1" }.Save(PathOf("weak.crl"));
        Assert.False(Expect(Judge(_leaf, Trusting(RsaRoot) with { CrlFile = [crl], AllowFinding = [WeakSignature] })).IsVerified);
        Expect(Stapled(new(_leaf) { Hash = "SHA1" }, WeakKey), RevocationUnknown);
    }

    [Fact]
    public void A_weak_delta_neither_lifts_a_hold_nor_renews_its_base()
    {
        var delta = new TestCrl(RsaRoot) { Number = 2, BaseNumber = 1, Hash = "MD5" };
        var hold = new TestCrl(RsaRoot) { Revoked = [_leaf], Reason = X509RevocationReason.CertificateHold };
        Expect(Listed(hold, delta with { Revoked = [_leaf], Reason = X509RevocationReason.RemoveFromCrl }), Revoked);
        Expect(Listed(new(RsaRoot) { ThisUpdate = Now.AddDays(-9), NextUpdate = Now.AddDays(-2) }, delta), RevocationUnknown);
    }

    [Fact]
    public void A_responders_certificate_is_held_to_the_same_rules()
    {
        Expect(Stapled(new(_leaf) { Signer = RsaRoot.Issue(Responder with { Extensions = [Critical("1.3.6.1.5.5.7.48.1.5", "0500")] }) }));
        CertificateSpec[] unfit =
        [
            Responder with { Hash = "MD5" },
            Responder with { RsaBits = 1024 },
            Responder with { Extensions = [Unknown] },
            Responder with { Extensions = [new X509KeyUsageExtension(X509KeyUsageFlags.KeyAgreement, critical: true)] },
        ];
        Assert.All(unfit, spec => Expect(Stapled(new(_leaf) { Signer = RsaRoot.Issue(spec) }), RevocationUnknown));
    }

    [Fact]
    public void An_unknown_critical_extension_voids_a_statement_wherever_it_stands()
    {
        Expect(Stapled(new(_leaf) { Extension = Unknown }), RevocationUnknown);
        Expect(Stapled(new(_leaf) { AnswerExtension = Unknown }), RevocationUnknown);
        Expect(Listed(new TestCrl(RsaRoot) { Extensions = [Unknown] }), RevocationUnknown);
        Expect(Listed(new TestCrl(RsaRoot) { Revoked = [Ca], EntryExtensions = [Unknown] }), RevocationUnknown);
    }

    [Fact]
    public void A_CRL_without_an_end_lasts_a_week()
    {
        var endless = new TestCrl(RsaRoot) { NextUpdate = null };
        Expect(Listed(endless with { ThisUpdate = Now.AddDays(-6) }));
        Assert.Contains("7 days", Expect(Listed(endless with { ThisUpdate = Now.AddYears(-10) }), RevocationUnknown).Findings[0].Message);
        Expect(Listed(endless with { ThisUpdate = Now.AddYears(-10), Revoked = [_leaf] }), Revoked);
    }

    [Theory]
    [InlineData("1.2.840.113549.1.1.11", true)]
    [InlineData("1.3.101.112", true)]
    [InlineData("2.16.840.1.101.3.4.3.18", true)]
    [InlineData("1.2.840.113549.1.1.10", false)]
    [InlineData("1.3.36.3.3.1.4", false)]
    [InlineData("0.4.0.127.0.7.1.1.4.1.1", false)]
    [InlineData("1.2.643.2.2.3", false)]
    public void Only_listed_algorithms_are_strong(string algorithm, bool isStrong)
    {
        var signed = new SignedData(Asn.Sequence(Asn.Sequence(), Asn.Sequence(Asn.Oid(algorithm)), Asn.Value(3, [0])));
        Assert.Equal(isStrong, Weakness.OfSignature(signed) is null);
    }

    private Verdict Stapled(TestOcspResponse staple, params FindingCode[] waivers) =>
        Judge(Sending(_leaf) with { Staple = staple.Encode() }, Trusting(RsaRoot) with { RequireStaple = true, AllowFinding = waivers });

    private Verdict Listed(params TestCrl[] lists) =>
        Judge(_leaf, Trusting(RsaRoot) with { CrlFile = [.. lists.Select(list => list.Save(PathOf($"{Guid.NewGuid()}.crl")))] });
}
