using System.Net.Security;
using PSTransfer.TestServers;
using static PSTransfer.FindingCode;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

public class HandshakeFaultTests
{
    [Theory]
    [InlineData("HTTP/1.1 400 Bad Request\r\nServer: x\r\n\r\n", "\"HTTP/1.1 400 Bad Request\", which is plain HTTP")]
    [InlineData("SSH-2.0-OpenSSH_9.2\r\n", "\"SSH-2.0-OpenSSH_9.2\", which is SSH")]
    [InlineData("220 mail.test ESMTP\r\n", "STARTTLS")]
    [InlineData("\u001b[2Jgotcha\n", "the bytes 1B 5B 32 4A")]
    [InlineData("?<close>", "\"?\"")]
    [InlineData("<close>", "without a word")]
    public async Task What_a_peer_sent_instead_of_TLS_is_shown(string banner, string evidence)
    {
        using var server = new BannerServer(banner);
        foreach (var isManaged in new[] { false, true })
        {
            var failure = await FailAsync(server, Options(isManaged));

            Assert.Equal([NotTls], failure.Errors());
            Assert.Equal(TransferErrorCode.TlsHandshakeFailed, failure.Code);
            Assert.Contains(evidence, failure.Message);
        }
    }

    [Theory]
    [InlineData(40, NoCommonCipher)]
    [InlineData(70, NoCommonProtocol)]
    [InlineData(71, NoCommonCipher)]
    [InlineData(80, NoCommonProtocol)]
    [InlineData(112, NameMismatch)]
    [InlineData(120, NoCommonProtocol)]
    public async Task An_alert_alone_is_explained(int alert, FindingCode code)
    {
        using var server = new BannerServer($"\u0015\u0003\u0003\0\u0002\u0002{(char)alert}");

        var failure = await FailAsync(server, Options());

        Assert.Equal([code], failure.Errors());
        Assert.Equal(TransferErrorCode.TlsHandshakeFailed, failure.Code);
        Assert.Contains($"(alert {(Engine.Tls.TlsAlert)alert})", failure.Message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_old_server_is_named_with_its_version_and_its_certificates_faults(bool isManaged)
    {
        using var server = new TlsServer(Server(TlsVersion.Tls10));

        var failure = await FailAsync(server, Options(isManaged) with { ServerName = "other.test" });

        Assert.Equal([NoCommonProtocol, NameMismatch], failure.Errors());
        Assert.Contains("It speaks TLS 1.0", failure.Message);
        Assert.DoesNotContain(server.Visits, visit => visit.IsHandshakeFinished);
    }

    [Fact]
    public async Task A_version_above_the_maximum_is_named()
    {
        using var server = new TlsServer(Server() with { MinimumVersion = 4 });

        var failure = await FailAsync(server, Options() with { MaximumTlsVersion = TlsVersion.Tls12 });

        Assert.Equal([NoCommonProtocol], failure.Errors());
        Assert.Contains("It speaks TLS 1.3", failure.Message);
    }

    [Theory]
    [InlineData(TlsVersion.Tls12, null, "TLS_AES_128_GCM_SHA256")]
    [InlineData(TlsVersion.Tls12, null, "AES128-SHA")]
    [InlineData(TlsVersion.Tls13, TlsVersion.Tls12, "AES128-SHA")]
    [InlineData(TlsVersion.Tls13, null, "TLS_CHACHA20_POLY1305_SHA256")]
    public async Task A_list_that_misses_the_servers_suites_is_not_blamed_on_the_version(TlsVersion newest, TlsVersion? maximum, string list)
    {
        using var server = new TlsServer(Server(newest));

        var failure = await FailAsync(server, Options() with { CipherSuite = [list], MaximumTlsVersion = maximum });

        Assert.Equal([NoCommonCipher], failure.Errors());
    }

    [Fact]
    public async Task A_small_Diffie_Hellman_group_is_taken_only_on_request()
    {
        var spec = Server(TlsVersion.Tls12) with { Chain = RsaLeaf.ServedChain, CipherSuites = [TlsCipherSuite.TLS_DHE_RSA_WITH_AES_128_GCM_SHA256] };
        using var usual = new TlsServer(spec);
        using var small = new TlsServer(spec with { HasSmallGroup = true });
        var options = Options() with { CipherSuite = ["DHE"] };

        Assert.True((await GetAsync(usual, options)).IsVerified);
        Assert.Contains("-CipherSuite 'DHE', '@SECLEVEL=1'", (await FailAsync(small, options)).Message);
        Assert.True((await GetAsync(small, options with { CipherSuite = ["DHE", "@SECLEVEL=1"] })).IsVerified);
    }

    [Fact]
    public async Task A_rare_suite_is_named_and_then_works()
    {
        const TlsCipherSuite Rare = TlsCipherSuite.TLS_ECDHE_ECDSA_WITH_3DES_EDE_CBC_SHA;
        using var server = new TlsServer(Server(TlsVersion.Tls12) with { CipherSuites = [Rare] });

        Assert.Contains($"It accepts TLS 1.2 with {Rare}", (await FailAsync(server, Options())).Message);
        Assert.Equal($"{Rare}", (await GetAsync(server, Options() with { CipherSuite = [$"{Rare}"] })).CipherSuite);
    }
}
