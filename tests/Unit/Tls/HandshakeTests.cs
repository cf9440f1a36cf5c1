using System.Net.Security;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.TestServers;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

public class HandshakeTests
{
    public static MatrixTheoryData<TlsVersion, bool> EachWay => new([TlsVersion.Tls12, TlsVersion.Tls13], [false, true]);

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task The_chain_is_given_exactly_as_sent(TlsVersion version, bool isManaged)
    {
        TestCertificate[] chain = [Leaf, Root, TestCertificate.Root("Stranger"), Leaf, Intermediate];
        using var server = new TlsServer(Server(version) with { Chain = chain });

        var info = await GetAsync(server, Options(isManaged));

        // Without TLS 1.3 the system agrees on 1.2. With it, Windows does not tell the order.
        var agreed = isManaged || TlsPlatform.Current.HasTls13 ? version : TlsVersion.Tls12;
        Assert.Equal((agreed, true, false), (info.Version, info.IsVerified, info.IsClientCertificateRequested));
        Assert.StartsWith("TLS_", info.CipherSuite);
        if (isManaged || agreed == TlsVersion.Tls12 || TlsPlatform.Current.IsOpenSsl)
        {
            Assert.Equal(chain.Select(each => each.Pem), info.Chain.Select(each => each.Pem));
        }
        else
        {
            Assert.Equal([Leaf.Pem, Intermediate.Pem, Root.Pem], info.Chain.Take(3).Select(each => each.Pem));
        }

        Assert.Equal("Stranger", Assert.Single(info.Chain, each => each.IsFromUnverifiedServer).Name);
    }

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task An_untrusted_peer_gets_neither_our_certificate_nor_Finished(TlsVersion version, bool isManaged)
    {
        using var server = new TlsServer(Server(version) with { Chain = [TestCertificate.SelfSigned(new())], ClientIssuer = Intermediate });

        var failure = await FailAsync(server, Options(isManaged) with { Certificate = Leaf.WithKey() });

        Assert.Equal(TransferErrorCode.PeerVerificationFailed, failure.Code);
        var visit = Assert.Single(server.Visits);
        Assert.Empty(visit.ClientChain);
        Assert.False(visit.IsHandshakeFinished);
    }

    [Theory]
    [MemberData(nameof(EachWay))]
    public async Task A_trusted_chain_does_not_help_a_peer_without_its_key(TlsVersion version, bool isManaged)
    {
        using var server = new TlsServer(Server(version) with { KeyOf = Root });

        var failure = await FailAsync(server, Options(isManaged));

        Assert.Equal([FindingCode.BadSignature], failure.Errors());
        Assert.Equal(TransferErrorCode.TlsHandshakeFailed, failure.Code);
    }

    [Theory]
    [InlineData(TlsVersion.Ssl3)]
    [InlineData(TlsVersion.Tls10)]
    [InlineData(TlsVersion.Tls11)]
    public async Task An_old_version_works_when_it_is_asked_for(TlsVersion version)
    {
        using var server =
            new TlsServer(Server(version) with { Chain = RsaLeaf.ServedChain, CipherSuites = [TlsCipherSuite.TLS_RSA_WITH_AES_128_CBC_SHA] });

        Assert.Equal(version, (await GetAsync(server, Options() with { MinimumTlsVersion = version })).Version);
        Assert.Equal(version, (await GetAsync(server, Options() with { MaximumTlsVersion = version })).Version);
    }

    [Theory]
    [InlineData("TLS_AES_128_GCM_SHA256", "TLS_AES_128_GCM_SHA256")]
    [InlineData("ECDHE-ECDSA-AES128-SHA", "TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA")]
    [InlineData("ECDHE-ECDSA-AES128-SHA:TLSv1.3", "TLS_AES_256_GCM_SHA384")]
    public async Task Only_the_named_suites_are_offered(string list, string agreed)
    {
        using var server = new TlsServer(Server());

        Assert.Equal(agreed, (await GetAsync(server, Options() with { CipherSuite = [list] })).CipherSuite);
        Assert.Equal(agreed, (await GetAsync(server, Options(isManaged: true) with { CipherSuite = [list] })).CipherSuite);
    }

    [Theory]
    [InlineData("X25519MLKEM768", 0x11EC)]
    [InlineData("prime256v1", 23)]
    [InlineData("x448:ffdhe2048", 256)]
    public async Task Only_the_named_curves_are_offered(string curves, int group)
    {
        using var server = new TlsServer(Server() with { Group = group });

        Assert.True((await GetAsync(server, Options() with { Curve = [curves] })).IsVerified);
        Assert.Equal([FindingCode.NoCommonCipher], (await FailAsync(server, Options() with { Curve = ["P-521"] })).Errors());
    }

    [Theory]
    [InlineData("localhost", null, "localhost")]
    [InlineData("localhost.", null, "localhost")]
    [InlineData("127.0.0.1", null, null)]
    [InlineData("127.0.0.1", "bücher.test", "xn--bcher-kva.test")]
    [InlineData("other.test", "127.0.0.1", null)]
    public async Task The_server_name_is_a_name_without_its_last_dot(string host, string? serverName, string? sent)
    {
        using var server = new TlsServer(Server());

        await GetAsync(server, Options() with { ServerName = serverName }, target => target with { Host = host });
        await GetAsync(server, Options(isManaged: true) with { ServerName = serverName }, target => target with { Host = host });

        Assert.Equal([sent, sent], server.Visits.Select(visit => visit.ServerName));
    }

    [Theory]
    [InlineData(false, false, "h2")]
    [InlineData(true, false, "http/1.1")]
    [InlineData(false, true, null)]
    public async Task Only_SslStream_offers_h2(bool isManaged, bool noAlpn, string? agreed)
    {
        using var server = new TlsServer(Server() with { Alpn = ["h2", "http/1.1"] });

        var info = await GetAsync(server, Options(isManaged) with { NoAlpn = noAlpn }, target => target with { Alpn = ["h2", "http/1.1"] });

        Assert.Equal(agreed, info.Alpn);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_handshake_with_a_silent_peer_can_be_cancelled(bool isManaged)
    {
        using var server = new BannerServer("");
        using var stop = new CancellationTokenSource();

        var connecting = ConnectAsync(server, Options(isManaged), cancel: stop.Token);
        await server.Heard;
        await stop.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => connecting);
    }
}
