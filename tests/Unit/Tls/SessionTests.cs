using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Tls;
using PSTransfer.TestServers;
using static PSTransfer.Tests.Tls.Dial;

namespace PSTransfer.Tests.Tls;

public class SessionTests
{
    [Theory]
    [InlineData(TlsVersion.Tls12)]
    [InlineData(TlsVersion.Tls13)]
    public async Task The_staple_reaches_the_verifier_even_for_a_must_staple_certificate(TlsVersion version)
    {
        var leaf = Root.Issue(new() { Extensions = [new("1.3.6.1.5.5.7.1.24", [0x30, 3, 2, 1, 5], critical: false)] });
        var options = Options() with { RequireStaple = true };
        using var good = new TlsServer(Server(version) with { Chain = [leaf], Staple = new TestOcspResponse(leaf).Encode() });
        using var revoked = new TlsServer(Server(version) with { Chain = [leaf], Staple = new TestOcspResponse(leaf) { IsRevoked = true }.Encode() });

        Assert.True((await GetAsync(good, options)).IsVerified);
        var failure = await FailAsync(revoked, options);
        Assert.Equal([FindingCode.Revoked], failure.Errors());
        Assert.Equal(TransferErrorCode.InvalidCertificateStatus, failure.Code);
    }

    [Fact]
    public async Task A_session_of_BouncyCastle_is_judged_again_by_the_chain_and_staple_that_began_it()
    {
        var leaf = Root.Issue();
        var options = Options() with { RequireStaple = true };
        using var server = new TlsServer(
            Server(TlsVersion.Tls12) with { Chain = [leaf], Staple = new TestOcspResponse(leaf).Encode(), Resumes = true });
        var first = await ConnectAsync(server, options);
        await first.Stream.WriteAsync("GET / HTTP/1.0\r\n\r\n"u8.ToArray());
        await first.Stream.CopyToAsync(Stream.Null);
        await first.Stream.DisposeAsync();
        TlsTarget Resuming(TlsTarget target) => target with { Resumes = first.Resumable };

        var resumed = await GetAsync(server, options, Resuming);
        var refusal = await FailAsync(server, options with { PinnedPublicKey = [Leaf.Pin] }, Resuming);

        Assert.True(resumed.IsVerified);
        Assert.Equal(leaf.Certificate.RawData, resumed.Chain[0].Der);
        Assert.Equal([FindingCode.PinMismatch], refusal.Errors());
        Assert.Equal([(false, true), (true, true), (true, false)], server.Visits.Select(visit => (visit.IsResumed, visit.IsHandshakeFinished)));

        // A server that does not know the session gains nothing by it.
        using var impostor = new TlsServer(Server(TlsVersion.Tls12) with { Chain = [TestCertificate.SelfSigned(new())] });
        Assert.Contains(FindingCode.SelfSigned, (await FailAsync(impostor, options, Resuming)).Errors());
    }

    [Fact]
    public async Task SslStream_fetches_nothing()
    {
        using var pki = new PkiServer();
        using var server = new TlsServer(Server() with { Chain = [pki.Issue(Intermediate, new())] });

        var failure = await FailAsync(server, Options() with { Certificate = pki.Issue(Intermediate, new()).WithKey() });

        Assert.Equal([FindingCode.UnknownIssuer], failure.Errors());
        Assert.Empty(pki.Requests);
    }

    [Theory]
    [InlineData(TlsVersion.Tls12)]
    [InlineData(TlsVersion.Tls13)]
    public async Task A_session_is_resumed_only_on_request_and_is_judged_again(TlsVersion version)
    {
        using var server = new EchoServer();
        var options = Options() with { MaximumTlsVersion = version };
        async Task<bool> SendsCertificateAsync(TlsOptions options, bool allowResume)
        {
            await using var stream = (await ConnectAsync(server, options, target => target with { AllowResume = allowResume })).Stream;
            await EchoAsync(stream, [1]);
            return server.LongestWrite > EchoServer.Certificate.RawData.Length;
        }

        await SendsCertificateAsync(options, allowResume: true);

        // On macOS, SslStream resumes nothing.
        Assert.Equal(OperatingSystem.IsMacOS(), await SendsCertificateAsync(options, allowResume: true));
        await Assert.ThrowsAsync<TransferException>(
            () => SendsCertificateAsync(options with { CaCertificate = [RsaLeaf.Certificate] }, allowResume: true));
        Assert.True(await SendsCertificateAsync(options, allowResume: false));
    }

    [Theory]
    [InlineData(TlsVersion.Tls12)]
    [InlineData(TlsVersion.Tls13)]
    public async Task A_session_made_with_a_client_certificate_is_not_resumed_by_a_call_without_it(TlsVersion version)
    {
        using var plain = new BannerServer("!");
        using var server = new TlsFront(Leaf, plain.Port);
        var anonymous = Options() with { MaximumTlsVersion = version };
        TlsOptions Named(string name) => anonymous with { Certificate = Root.Issue(new() { Subject = name }).WithKey() };

        foreach (var options in new[] { Named("Ann"), anonymous, Named("Bob") })
        {
            await using var stream = (await ConnectAsync(server, options, target => target with { AllowResume = true })).Stream;
            await stream.ReadExactlyAsync(new byte[1]);
        }

        Assert.Equal(["CN=Ann", "", "CN=Bob"], server.Clients);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Data_flows_both_ways_at_once(bool isManaged)
    {
        using var server = new EchoServer();
        await using var stream = (await ConnectAsync(server, Options(isManaged))).Stream;

        await EchoAsync(stream, TestData.Bytes(3_000_000));
    }

    [Fact]
    public void Every_setting_of_the_handshake_is_in_the_pool_key()
    {
        var plain = Options();
        TlsOptions[] all =
        [
            plain,
            plain with { ServerName = "other.test" },
            plain with { MinimumTlsVersion = TlsVersion.Tls13 },
            plain with { MaximumTlsVersion = TlsVersion.Tls12 },
            plain with { CipherSuite = ["ECDHE"] },
            plain with { Curve = ["P-256"] },
            plain with { Curve = ["P-384"] },
            plain with { NoAlpn = true },
            plain with { RequireStaple = true },
            plain with { Certificate = Leaf.WithKey() },
            plain with { SrpUserName = "me", SrpPassword = Secrets.Conceal("one") },
            plain with { SrpUserName = "me", SrpPassword = Secrets.Conceal("two") },
        ];

        Assert.Distinct(all.Select(options => TlsContext.Load(options).Key));
        Assert.Equal(TlsContext.Load(plain).Key, TlsContext.Load(Options()).Key);
    }

    private static async Task EchoAsync(Stream stream, byte[] sent)
    {
        var received = new byte[sent.Length];
        await Task.WhenAll(stream.WriteAsync(sent).AsTask(), stream.ReadExactlyAsync(received).AsTask());
        Assert.Equal(sent, received);
    }

    /// <summary>SslStream as the server, because it resumes sessions. Its certificate is so long that only a full handshake is longer.</summary>
    private sealed class EchoServer : LoopbackServer
    {
        private readonly SslStreamCertificateContext _context =
            SslStreamCertificateContext.Create(Certificate, null, offline: true);

        public static X509Certificate2 Certificate { get; } =
            Root.Issue(new() { Extensions = [new("1.3.6.1.4.1.32473.2", [4, 0x82, 0x20, 0, .. new byte[0x2000]], false)] }).WithKey();

        public int LongestWrite { get; private set; }

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            await using var stream = new SslStream(new WatchedStream(connection.Socket, this));
            LongestWrite = 0;
            await stream.AuthenticateAsServerAsync(new() { ServerCertificateContext = _context }, stopped);
            await stream.CopyToAsync(stream, stopped);
        }

        private sealed class WatchedStream(Socket socket, EchoServer server) : NetworkStream(socket)
        {
            public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
            {
                server.LongestWrite = Math.Max(server.LongestWrite, buffer.Length);
                return base.WriteAsync(buffer, cancellationToken);
            }
        }
    }
}
