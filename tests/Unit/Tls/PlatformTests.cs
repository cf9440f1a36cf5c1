using System.ComponentModel;
using System.Net.Sockets;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;
using PSTransfer.TestServers;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

/// <summary>What makes up for Schannel and Apple's library, tried on whichever system this is.</summary>
public class PlatformTests
{
    private static readonly TlsPlatform WithoutTls13 = new(IsOpenSsl: false, HasTls13: false);

    [Fact]
    public async Task BouncyCastle_takes_over_only_from_a_system_that_finds_nothing_in_common()
    {
        using var usual = new TlsServer(Server());
        using var modern = new TlsServer(Server() with { MinimumVersion = 4 });

        Assert.Equal(TlsVersion.Tls12, (await GetAsync(usual, Options(), platform: WithoutTls13)).Version);
        Assert.Equal(TlsVersion.Tls13, (await GetAsync(modern, Options(), platform: WithoutTls13)).Version);
        Assert.Equal((1, 2), (usual.Visits.Length, modern.Visits.Length));
    }

    [Fact]
    public async Task A_peer_that_speaks_something_else_is_not_tried_again()
    {
        using var server = new BannerServer("SSH-2.0-Test\r\n");

        await Assert.ThrowsAsync<TransferException>(() => GetAsync(server, Options(), platform: WithoutTls13));

        Assert.Equal(1, server.ConnectionCount);
    }

    [Fact]
    public async Task The_fallback_offers_nothing_that_the_options_forbid_and_judges_alike()
    {
        using var old = new TlsServer(Server(TlsVersion.Tls10));
        using var modern = new TlsServer(Server() with { MinimumVersion = 4 });
        async Task<FindingCode[]> ErrorsAsync(TlsServer server, TlsOptions options) =>
            (await Assert.ThrowsAsync<TransferException>(() => GetAsync(server, options, platform: WithoutTls13))).Errors();

        Assert.Equal([FindingCode.NoCommonProtocol], await ErrorsAsync(old, Options()));
        Assert.Equal([FindingCode.NoCommonProtocol], await ErrorsAsync(modern, Options() with { MaximumTlsVersion = TlsVersion.Tls12 }));
        Assert.Equal([FindingCode.NameMismatch], await ErrorsAsync(modern, Options() with { ServerName = "other.test" }));
        Assert.All(old.Visits.Concat(modern.Visits), visit => Assert.Empty(visit.Request));
    }

    [Fact]
    public async Task Where_no_second_connection_can_be_made_the_remedy_asks_for_TLS_13()
    {
        using var server = new TlsServer(Server() with { MinimumVersion = 4 });
        var target = TargetOf(server);
        async Task<TlsSession> UpgradeAsync(TlsOptions options) => await TlsClient.ConnectAsync(
            await target.Redial(default), target with { Redial = null }, TlsContext.Load(options, WithoutTls13), TransferLog.Silent, default);

        Assert.EndsWith("-MinimumTlsVersion Tls13", (await Assert.ThrowsAsync<TransferException>(() => UpgradeAsync(Options()))).Message);
        await (await UpgradeAsync(Options() with { MinimumTlsVersion = TlsVersion.Tls13 })).Stream.DisposeAsync();
    }

    [Fact]
    public async Task An_audit_sees_what_the_systems_library_would_hide()
    {
        using var server = new TlsServer(Server() with { Chain = [Leaf, Root, Intermediate], Alpn = ["h2", "http/1.1"] });
        var probe = new EndpointProbe(Options(), new() { Proxy = "" }, TransferLog.Silent, WithoutTls13);

        var visit = await probe.ProbeAsync(probe.NodeOf(new EndpointAddress($"127.0.0.1:{server.Port}").ToUrl()), isChainEnough: false, default);

        var report = visit.ToReport();
        Assert.Equal((TlsVersion.Tls13, "h2"), (report.Tls.Version, report.Tls.Alpn));
        Assert.Equal(FindingCode.ChainOutOfOrder, Assert.Single(report.Findings).Code);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Schannel_never_caches_a_client_certificate_under_protocols_that_an_anonymous_call_asks_for(bool allowResume)
    {
        const int ClientBits = 0x2AAA;
        var windows = new TlsPlatform(IsOpenSsl: false, HasTls13: true) { IsSchannel = true };
        var target = new TlsTarget("localhost", new("https://localhost/", new()), Fetch: null) { AllowResume = allowResume };
        int ProtocolsOf(TlsOptions options) =>
            (int)SystemTls.OptionsFor(new(target, TlsContext.Load(options, windows), TransferLog.Silent), (_, _) => { }).EnabledSslProtocols;
        TlsOptions[] ranges = [new(), new() { MaximumTlsVersion = TlsVersion.Tls12 }, new() { MinimumTlsVersion = TlsVersion.Tls13 }];

        var anonymous = Array.ConvertAll(ranges, ProtocolsOf);
        var known = Array.ConvertAll(ranges, range => ProtocolsOf(range with { Certificate = Leaf.WithKey() }));

        Assert.Empty(known.Intersect(anonymous));
        Assert.Equal(anonymous.Select(bits => bits & ClientBits), known.Select(bits => bits & ClientBits));
    }

    [Fact]
    public void A_chain_whose_order_is_lost_is_put_in_the_right_one()
    {
        byte[][] chain = [Leaf.Certificate.RawData, Intermediate.Certificate.RawData, Root.Certificate.RawData, [1, 2, 3]];
        byte[][] reported = [chain[0], chain[3], chain[2], chain[1]];

        Assert.Equal(chain, ChainOrder.Restore(reported, new(IsOpenSsl: false, HasTls13: true)));
        Assert.Equal(reported, ChainOrder.Restore(reported, new(IsOpenSsl: true, HasTls13: true)));
    }

    [Fact]
    public void Schannels_answer_to_a_late_alert_is_told_from_a_broken_connection()
    {
        static TlsAlert? AlertOf(Exception cause) => SystemTls.LateAlertIn(new("The decryption operation failed.", cause));

        Assert.Equal(TlsAlert.Unnamed, AlertOf(new Win32Exception(unchecked((int)0x80090326))));
        Assert.Equal(TlsAlert.UnknownCa, AlertOf(new Win32Exception(unchecked((int)0x80090325))));
        Assert.Null(AlertOf(new SocketException((int)SocketError.ConnectionReset)));
        Assert.Null(AlertOf(null));
    }
}
