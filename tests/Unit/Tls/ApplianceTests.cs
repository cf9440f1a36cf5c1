using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using Org.BouncyCastle.Crypto.Operators;
using Org.BouncyCastle.Crypto.Parameters;
using Org.BouncyCastle.Pkcs;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.X509;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Tracing;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

/// <summary>Servers that are old or odd, and the way to each.</summary>
public class ApplianceTests
{
    private const TlsCipherSuite Dhe = TlsCipherSuite.TLS_DHE_RSA_WITH_AES_128_CBC_SHA, Rsa = TlsCipherSuite.TLS_RSA_WITH_AES_128_CBC_SHA;

    [Theory]
    [InlineData(TlsVersion.Tls10)]
    [InlineData(TlsVersion.Tls11)]
    [InlineData(TlsVersion.Tls12)]
    public async Task A_server_that_hangs_up_on_a_newer_hello_is_offered_the_newest_that_it_takes(TlsVersion newest)
    {
        using var server = new TlsServer(Server(newest) with { NewestTolerated = (byte)newest });

        var failure = await FailAsync(server, Options());

        Assert.Equal([NoCommonProtocol], failure.Errors());
        Assert.EndsWith($"-MaximumTlsVersion {newest}", failure.Message);
        Assert.Equal(newest, (await GetAsync(server, Options() with { MaximumTlsVersion = newest })).Version);
    }

    [Fact]
    public async Task Whoever_cuts_off_the_newer_hellos_of_a_modern_server_wins_no_advice_to_step_down()
    {
        using var server = new TlsServer(Server() with { MinimumVersion = 1, NewestTolerated = 1 });

        var failure = await FailAsync(server, Options());

        Assert.Contains("on the way", failure.Message);
        Assert.DoesNotContain("your command", failure.Message);
    }

    [Fact]
    public async Task A_server_that_hangs_up_on_a_newer_hello_is_scanned()
    {
        using var server = new TlsServer(
            Server(TlsVersion.Tls10) with { NewestTolerated = 1, CipherSuites = [TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA] });
        var survey = new Survey(new EndpointProbe(Options(), new() { Proxy = "" }, TransferLog.Silent), new(4), allAddresses: false);

        var report = Assert.Single(await survey.TestAsync(new EndpointAddress(server.Url).ToUrl(), scan: true, policy: null, default));

        Assert.Equal([TlsVersion.Tls10], report.Scan.Versions);
        Assert.Empty(report.Scan.UnknownVersions);
        Assert.NotEmpty(report.Chain);
    }

    [Fact]
    public async Task A_server_that_is_busy_when_a_scan_begins_is_not_said_to_lack_versions()
    {
        var (scan, _) = await Scanning.Scans.OfAsync(new HelloServerSpec { Versions = [0x0301, 0x0302, 0x0303], Suites = [0x002F], BusyFor = 9 });

        Assert.Empty(new[] { TlsVersion.Tls10, TlsVersion.Tls11, TlsVersion.Tls12 }.Except(scan.Versions).Except(scan.UnknownVersions));
    }

    [Theory]
    [InlineData(TlsVersion.Tls12, "-CipherSuite 'DEFAULT', '!DHE'")]
    [InlineData(TlsVersion.Tls10, "-MinimumTlsVersion Tls10 -CipherSuite 'DEFAULT', '!DHE'")]
    public async Task A_small_group_is_gone_around_where_the_server_has_another_suite(TlsVersion version, string remedy)
    {
        using var server = new TlsServer(With768Bits(version, Dhe, Rsa));

        var failure = await FailAsync(server, Options());

        Assert.Contains("768 bits", failure.Message);
        Assert.EndsWith(remedy, failure.Message);
        var mended = Options() with { MinimumTlsVersion = version, CipherSuite = ["DEFAULT", "!DHE"] };
        Assert.Equal($"{Rsa}", (await GetAsync(server, mended)).CipherSuite);
    }

    [Fact]
    public async Task A_group_that_is_too_small_for_any_setting_is_left_to_its_owner()
    {
        using var server = new TlsServer(With768Bits(TlsVersion.Tls12, Dhe));

        var failure = await FailAsync(server, Options());

        Assert.Equal([NoCommonCipher], failure.Errors());
        Assert.Contains("768 bits", failure.Message);
        Assert.DoesNotContain("your command", failure.Message);
    }

    [Theory]
    [MemberData(nameof(ClientCertificateTests.EachWay), MemberType = typeof(ClientCertificateTests))]
    public async Task Text_in_the_clear_after_the_handshake_is_quoted(TlsVersion version, bool isManaged, bool asksForCertificate)
    {
        using var server = new TlsServer(
            Server(version) with { ClearText = "500 OOPS: cannot change directory\r\n", ClientIssuer = asksForCertificate ? Root : null });

        var failure = await FailAsync(server, Options(isManaged));

        Assert.Equal(TransferErrorCode.ReceiveError, failure.Code);
        Assert.Contains("\"500 OOPS: cannot change directory\"", failure.Message);
    }

    [Theory]
    [InlineData("www-.corp.test")]
    [InlineData("-www.corp.test")]
    [InlineData("r3---sn_a.corp.test")]
    [InlineData("xn--.corp.test")]
    public async Task A_host_that_breaks_the_rules_of_international_names_is_reached(string host)
    {
        using var server = TlsServer.Serve(Root.Issue(new() { Names = ["*.corp.test"] }));

        Assert.True((await GetAsync(server, Options(), target => target with { Host = host })).IsVerified);
        Assert.True((await GetAsync(server, Options() with { ServerName = host })).IsVerified);
        Assert.All(server.Visits, visit => Assert.Equal(host, visit.ServerName));
    }

    [Theory]
    [InlineData(TlsVersion.Tls12, false)]
    [InlineData(TlsVersion.Tls13, false)]
    [InlineData(TlsVersion.Tls13, true)]
    public async Task An_Ed25519_key_signs_for_a_client(TlsVersion version, bool hasFallback)
    {
        var key = new Ed25519PrivateKeyParameters(new SecureRandom());
        var info = SubjectPublicKeyInfoFactory.CreateSubjectPublicKeyInfo(key.GeneratePublicKey());
        var issuer = new X509V3CertificateGenerator();
        issuer.SetSerialNumber(Org.BouncyCastle.Math.BigInteger.One);
        issuer.SetIssuerDN(new(Root.Certificate.Subject));
        issuer.SetSubjectDN(new("CN=runbook"));
        issuer.SetNotBefore(DateTime.UtcNow.AddDays(-1));
        issuer.SetNotAfter(DateTime.UtcNow.AddDays(1));
        issuer.SetSubjectPublicKeyInfo(info);
        var certificate = issuer.Generate(new Asn1SignatureFactory("SHA256withECDSA", PrivateKeyFactory.CreateKey(Root.Key.ExportPkcs8PrivateKey())));
        using var server = new TlsServer(Server(version) with { ClientIssuer = Root, RequiresClientCertificate = true });
        var file = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(file, PrivateKeyInfoFactory.CreatePrivateKeyInfo(key).GetEncoded());
            var options = Options() with { Certificate = X509CertificateLoader.LoadCertificate(certificate.GetEncoded()), KeyFile = file };

            await GetAsync(server, options, platform: new(IsOpenSsl: !hasFallback, HasTls13: true));
        }
        finally
        {
            File.Delete(file);
        }

        Assert.Equal(["CN=runbook"], Assert.Single(server.Visits).ClientChain);
    }

    private static TlsServerSpec With768Bits(TlsVersion version, params TlsCipherSuite[] suites) => Server(version) with
    {
        Chain = RsaLeaf.ServedChain,
        CipherSuites = suites,
        PrefersOwnOrder = true,
        HasTinyGroup = true,
    };
}
