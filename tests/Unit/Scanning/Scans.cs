using PSTransfer.Engine.Audit.Scanning;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;
using PSTransfer.Tests.Tls;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Scanning;

internal static class Scans
{
    public static Task<ScanOutcome> OfAsync(HelloServerSpec spec, Func<ScanTarget, ScanTarget> adjust = null) =>
        OfAsync(new HelloServer(spec with { Certificate = spec.Certificate ?? Dial.RsaLeaf }), adjust);

    public static async Task<ScanOutcome> OfAsync(
        LoopbackServer server, Func<ScanTarget, ScanTarget> adjust = null, CancellationToken cancel = default)
    {
        using var owned = server;
        var peer = Dial.TargetOf(server);
        var target = new ScanTarget(peer, TlsContext.Load(Dial.Options()), peer.Redial, TransferLog.Silent) { Timeout = TimeSpan.FromMinutes(1) };
        return await TlsScanner.RunAsync(adjust?.Invoke(target) ?? target, cancel);
    }

    public static int[] CodesOf(this TlsScan scan, TlsVersion version) =>
        [.. scan.CipherSuites.Where(suite => suite.Version == version).Select(suite => suite.Code)];
}
