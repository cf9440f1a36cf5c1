using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Tests.Trust;

// What depends on environment variables is tested by Pester, where no other test runs at the same time.
public sealed class TrustPolicyTests : Scene
{
    [Fact]
    public void The_key_follows_every_option_and_every_files_contents()
    {
        var folder = Directory.CreateDirectory(PathOf("cas")).FullName;
        var options =
            new TlsOptions { CaFile = [Root.Save(PathOf("ca.pem"))], CaPath = [folder], CrlFile = [new TestCrl(Root).Save(PathOf("ca.crl"))] };
        Ca.Save(Path.Combine(folder, "one.crt"));
        var keys = new List<string>();
        void Note(TlsOptions each) => keys.Add(TrustPolicy.Load(each).Key);

        Note(options);
        Assert.Equal(keys[0], TrustPolicy.Load(options with { }).Key);
        Note(options with { SkipCertificateCheck = true });
        Note(options with { RequireStaple = true });
        Note(options with { FetchIntermediate = true });
        Note(options with { Revocation = RevocationMode.BestEffort });
        Note(options with { AllowFinding = [Expired] });
        Note(options with { PinnedPublicKey = [Root.Pin] });
        Note(options with { CaCertificate = [Ca.Certificate] });
        TestCertificate.Root("Other").Save(options.CaFile[0]);
        Note(options);
        Root.Save(Path.Combine(folder, "one.crt"));
        Note(options);
        new TestCrl(Root) { Revoked = [Ca] }.Save(options.CrlFile[0]);
        Note(options);
        Assert.Distinct(keys);
    }

    [Fact]
    public void Pins_are_lists_or_files_and_outlast_a_skip()
    {
        var leaf = Ca.Issue();
        File.WriteAllBytes(PathOf("key.der"), leaf.Key.ExportSubjectPublicKeyInfo());
        File.WriteAllText(PathOf("key.pem"), leaf.Key.ExportSubjectPublicKeyInfoPem());
        string[] pins = [$"{Root.Pin}; {leaf.Pin}", leaf.Pin.TrimEnd('='), PathOf("key.der"), PathOf("key.pem"), leaf.Save(PathOf("leaf.pem"))];
        Assert.All(pins, pin => Expect(Judge(leaf, Trusted with { PinnedPublicKey = [pin] })));

        var error = Expect(Judge(leaf, Trusted with { PinnedPublicKey = [Ca.Pin], SkipCertificateCheck = true }), PinMismatch).ToException();
        Assert.Equal(TransferErrorCode.PinMismatch, error.Code);
        Assert.Contains(leaf.Pin, error.Message);
    }

    [Fact]
    public void A_pin_is_no_trust_by_itself_but_makes_waivers_safe()
    {
        var appliance = TestCertificate.SelfSigned(new() { Names = ["printer"] });
        var pinned = Trusted with { PinnedPublicKey = [appliance.Pin] };
        Expect(Judge(appliance, pinned), SelfSigned, NameMismatch);

        pinned.AllowFinding = [SelfSigned, NameMismatch];
        Expect(Judge(appliance, pinned));
        Expect(Judge(TestCertificate.SelfSigned(new() { Names = ["printer"] }), pinned), PinMismatch);
        Assert.Empty(TrustPolicy.Load(pinned).Warnings);
        Assert.Contains("anyone", Assert.Single(TrustPolicy.Load(pinned with { PinnedPublicKey = null }).Warnings));
    }

    [Fact]
    public void An_anchor_from_an_unverified_server_verifies_nothing()
    {
        var seen = new CertificateInfo(Root.Certificate) { IsFromUnverifiedServer = true };
        var options = new TlsOptions { CaCertificate = [seen] };

        var verdict = Expect(Judge(Ca.Issue(), options));
        Assert.False(verdict.IsVerified);
        Assert.True(verdict.Path[^1].IsFromUnverifiedServer);
        Assert.True(new CertificateInfo(seen.Certificate).IsFromUnverifiedServer);
        Assert.Contains("not verified", Assert.Single(TrustPolicy.Load(options).Warnings));
        Assert.NotEqual(TrustPolicy.Load(Trusted).Key, TrustPolicy.Load(options).Key);

        var confirmed = options with { CaFile = [Root.Save(PathOf("root.pem"))] };
        Assert.True(Judge(Ca.Issue(), confirmed).IsVerified);
        Assert.Empty(TrustPolicy.Load(confirmed).Warnings);
    }

    [Fact]
    public void A_fetched_root_is_unverified()
    {
        var peer = Sending(Server.Issue(TestCertificate.Root("Stranger"), new()));
        Assert.True(Judge(peer, Trusted with { FetchIntermediate = true }).Findings[0].Certificate.IsFromUnverifiedServer);
    }

    [Fact]
    public void A_skip_warns_and_keeps_the_faults_as_warnings()
    {
        var options = Trusted with { SkipCertificateCheck = true };
        Assert.Equal(SelfSigned, Assert.Single(Expect(Judge(TestCertificate.SelfSigned(new()), options)).Findings).Code);
        Assert.False(Judge(Ca.Issue(), options).IsVerified);
        Assert.Single(TrustPolicy.Load(options).Warnings);
    }

    [Fact]
    public void Bad_input_has_curls_number()
    {
        static int Code(TlsOptions options) => (int)Assert.Throws<TransferException>(() => TrustPolicy.Load(options)).Code;
        Assert.Equal(77, Code(new() { CaFile = [PathOf("absent.pem")] }));
        Assert.Equal(77, Code(new() { CaPath = [PathOf("absent")] }));
        Assert.Equal(82, Code(Trusted with { CrlFile = [Root.Save(PathOf("root.pem"))] }));
        Assert.Equal(90, Code(Trusted with { PinnedPublicKey = ["sha256//short"] }));
        Assert.Equal(90, Code(Trusted with { PinnedPublicKey = [PathOf("absent.pem")] }));
        Assert.Equal(2, Code(Trusted with { AllowFinding = [PinMismatch] }));
    }

    [Fact]
    public void A_CA_file_is_new_whenever_its_bytes_are_whatever_its_length_and_time()
    {
        var (path, leaf, other) = (PathOf("ca.pem"), Ca.Issue(), TestCertificate.Root("Other").Pem);
        Verdict JudgeBy(string text)
        {
            File.WriteAllText(path, text);
            File.SetLastWriteTimeUtc(path, DateTime.UnixEpoch);
            return Judge(leaf, new() { CaFile = [path] });
        }

        Expect(JudgeBy(Root.Pem.PadRight(1024)));
        Expect(JudgeBy(other.PadRight(1024)), UnknownIssuer);
        Expect(JudgeBy(other.PadRight(1024) + Root.Pem));
        Expect(JudgeBy(other.PadRight(1024)), UnknownIssuer);
    }
}
