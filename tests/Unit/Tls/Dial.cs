using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Tls;

/// <summary>One PKI for the handshake tests, and the shortest way to a server.</summary>
internal static class Dial
{
    public static TestCertificate Root { get; } = TestCertificate.Root("Handshake Root");

    public static TestCertificate Intermediate { get; } = Root.Intermediate("Handshake Intermediate");

    public static TestCertificate Leaf { get; } = Intermediate.Issue(new() { Names = ["localhost", "127.0.0.1", "xn--bcher-kva.test"] });

    public static TestCertificate RsaLeaf { get; } = Intermediate.Issue(new() { RsaBits = 2048 });

    public static TlsServerSpec Server(TlsVersion maximum = TlsVersion.Tls13) =>
        new() { Chain = Leaf.ServedChain, MinimumVersion = Math.Min((byte)maximum, (byte)3), MaximumVersion = (byte)maximum };

    /// <summary>Trusts the root. Naming a curve is what makes BouncyCastle do the handshake.</summary>
    public static TlsOptions Options(bool isManaged = false) =>
        new() { CaCertificate = [Root.Certificate], Curve = isManaged ? ["X25519:P-256"] : null };

    public static TlsTarget TargetOf(LoopbackServer server)
    {
        async Task<Stream> OpenAsync(CancellationToken cancel)
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            await socket.ConnectAsync(IPAddress.Loopback, server.Port, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }

        Fetch never = (url, _, _) => throw new InvalidOperationException($"Fetched {url}.");
        return new("localhost", new($"https://localhost:{server.Port}/", new()), never) { Redial = OpenAsync };
    }

    public static Task<TlsSession> ConnectAsync(
        LoopbackServer server, TlsOptions options, Func<TlsTarget, TlsTarget> adjust = null, TlsPlatform platform = null,
        CancellationToken cancel = default)
    {
        var target = TargetOf(server);
        return TlsClient.WithFallbackAsync(TlsContext.Load(options, platform), TransferLog.Silent, async context =>
            await TlsClient.ConnectAsync(await target.Redial(cancel), adjust?.Invoke(target) ?? target, context, TransferLog.Silent, cancel));
    }

    /// <summary>Makes a request as a protocol does, and gives what the handshake agreed on.</summary>
    public static async Task<TlsInfo> GetAsync(
        LoopbackServer server, TlsOptions options, Func<TlsTarget, TlsTarget> adjust = null, TlsPlatform platform = null)
    {
        var session = await ConnectAsync(server, options, adjust, platform);
        using var reader = new StreamReader(session.Stream);
        string reply;
        try
        {
            await session.Stream.WriteAsync("GET / HTTP/1.0\r\n\r\n"u8.ToArray());
            reply = await reader.ReadToEndAsync();
        }
        catch (IOException failure) when (session.Explain(failure) is { } explained)
        {
            throw explained;
        }

        return reply.EndsWith(TlsServer.Greeting, StringComparison.Ordinal)
            ? session.Info
            : throw session.Explain(null) ?? (Exception)new EndOfStreamException();
    }

    public static Task<TransferException> FailAsync(LoopbackServer server, TlsOptions options, Func<TlsTarget, TlsTarget> adjust = null) =>
        Assert.ThrowsAsync<TransferException>(() => GetAsync(server, options, adjust));

    public static FindingCode[] Errors(this TransferException failure) =>
        [.. failure.Findings.Where(finding => finding.Severity == FindingSeverity.Error).Select(finding => finding.Code)];
}
