using System.Collections;
using PSTransfer.Engine.Audit.Policies;
using PSTransfer.Tests.Tls;
using static PSTransfer.FindingCode;
using static PSTransfer.TlsVersion;

namespace PSTransfer.Tests.Scanning;

public class PolicyTests
{
    private static readonly CertificateInfo Leaf = new(Dial.RsaLeaf.Certificate);

    private static readonly TlsEndpointReport Report = new() { HostName = "web", IsValid = true, Chain = [Leaf], DaysRemaining = Leaf.DaysRemaining };

    private static readonly TlsScan Scan = new()
    {
        Versions = [Tls12, Tls13],
        CipherSuites = [new() { Name = "TLS_AES_128_GCM_SHA256" }, new() { Name = "TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384" }],
        Groups = ["x25519", "secp256r1", "ffdhe2048"],
        Certificates = [Leaf, new(Dial.Leaf.Certificate)],
        HasOcspStapling = false,
        Hsts = new() { MaxAgeSeconds = 86_400 },
    };

    [Theory]
    [InlineData("MinimumTlsVersion", "Tls12", "tls13", "accepts TLS 1.2")]
    [InlineData("RequiredVersions", "Tls12, Tls13", "Tls11", "lacks TLS 1.1")]
    [InlineData("AllowedCipherSuites", "TLS_AES_*:ECDHE-RSA-AES256-GCM-SHA384", "TLS_AES_*", "accepts TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384")]
    [InlineData("ForbiddenCipherSuites", "*_CBC_*", "*AES_128*", "accepts TLS_AES_128_GCM_SHA256")]
    [InlineData("AllowedGroups", "X25519 P-256 ffdhe*", "X25519 prime256v1", "by ffdhe2048")]
    [InlineData("RequiredGroups", "x25519", "X25519MLKEM768", "lacks key exchange by X25519MLKEM768")]
    [InlineData("MinimumCurveBits", 256, 257, "x25519 and secp256r1")]
    [InlineData("MinimumDiffieHellmanBits", 2048, 3072, "2048 bits")]
    [InlineData("RequireOcspStapling", false, true, "staples no")]
    [InlineData("MinimumHstsDays", 1, 2, "max-age=86400")]
    [InlineData("MaximumLifetimeDays", 300, 299, "300 days")]
    [InlineData("MinimumRsaBits", 2048, 3072, "2048 bits")]
    [InlineData("MinimumEcBits", 256, 384, "256 bits")]
    [InlineData("AllowedKeyAlgorithms", "RSA, ECDSA", "RSA", "is EC")]
    [InlineData("minimumdaysremaining", 100, 400, "where 400 are needed")]
    public void Each_key_passes_and_fails_with_a_reason(string key, object passing, object failing, string reason)
    {
        var failed = Apply(key, failing);

        Assert.Empty(Apply(key, passing).Findings);
        Assert.False(failed.IsValid);
        Assert.Contains(reason, failed.Findings[0].Message);
        Assert.NotEmpty(failed.Findings[0].Remedy);
    }

    [Theory]
    [InlineData("MinimumTLS", "Tls12", "is no key")]
    [InlineData("BasedOn", "Old", "is no policy")]
    [InlineData("MinimumTlsVersion", "1.2", "Tls12")]
    [InlineData("MinimumTlsVersion", "Tls1*", "one value")]
    [InlineData("ForbiddenCipherSuites", "*RC5*", "*RC5*")]
    [InlineData("AllowedGroups", null, "names of groups")]
    [InlineData("MinimumRsaBits", -1, "whole number")]
    [InlineData("RequireOcspStapling", "no", "$true or $false")]
    public void A_slip_in_a_table_is_refused(string key, object? value, string hint)
    {
        var error = Assert.Throws<TransferException>(() => Apply(key, value));

        Assert.Equal(TransferErrorCode.InvalidUsage, error.Code);
        Assert.Contains(hint, error.Message);
    }

    [Fact]
    public void A_profile_fails_on_its_rules_and_warns_of_its_advice()
    {
        var (modern, intermediate) = (TlsPolicy.Parse("modern").Apply(Report, Scan), TlsPolicy.Parse("Intermediate").Apply(Report, Scan));

        Assert.Equal((false, true), (modern.IsValid, intermediate.IsValid));
        Assert.Equal([PolicyNotMet, PolicyNotMet, PolicyAdvice], modern.Findings[..3].Select(finding => finding.Code));
        Assert.Equal([PolicyAdvice, PolicyAdvice], intermediate.Findings.Select(finding => finding.Code));
    }

    [Fact]
    public void A_key_takes_the_place_of_its_profiles()
    {
        var policy = TlsPolicy.Parse(new Hashtable { ["MinimumHstsDays"] = 30, ["BasedOn"] = "Intermediate", ["AllowedGroups"] = "*" });

        Assert.Equal(PolicyNotMet, Assert.Single(policy.Apply(Report, Scan).Findings).Code);
    }

    [Fact]
    public void What_is_unknown_does_not_pass()
    {
        var scan = Scan with { UnknownVersions = [Tls10], Unknown = ["Versions", "CipherSuites"] };

        Assert.False(Apply("MinimumTlsVersion", Tls12, scan).IsValid);
        Assert.False(Apply("ForbiddenCipherSuites", "*RC4*", scan).IsValid);
        Assert.False(Apply("ForbiddenFindings", WeakProtocol, scan).IsValid);
        Assert.True(Apply("MinimumTlsVersion", Tls10, scan).IsValid);
    }

    [Fact]
    public void Days_remaining_need_no_scan_and_take_the_place_of_the_warning()
    {
        var policy = TlsPolicy.Parse(null, minimumDaysRemaining: 365);
        var warned = Report with { Findings = [new() { Code = ExpiresSoon, Severity = FindingSeverity.Warning, Certificate = Leaf }] };

        var finding = Assert.Single(policy.Apply(warned, null).Findings);

        Assert.False(policy.NeedsScan);
        Assert.Equal((ExpiresSoon, FindingSeverity.Error), (finding.Code, finding.Severity));
    }

    [Fact]
    public void A_forbidden_warning_fails()
    {
        var warned = Report with { Findings = [new() { Code = ChainOutOfOrder, Severity = FindingSeverity.Warning }] };

        Assert.False(TlsPolicy.Parse(new Hashtable { ["ForbiddenFindings"] = new[] { "CbcCipher", "ChainOutOfOrder" } }).Apply(warned, Scan).IsValid);
    }

    private static TlsEndpointReport Apply(string key, object value, TlsScan scan = null) =>
        TlsPolicy.Parse(new Hashtable { [key] = value }).Apply(Report, scan ?? Scan);
}
