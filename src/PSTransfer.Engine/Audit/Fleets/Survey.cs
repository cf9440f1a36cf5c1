using PSTransfer.Engine.Audit.Policies;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>Looks at all the targets of one call, each when its turn comes.</summary>
internal sealed class Survey(EndpointProbe probe, Throttle throttle, bool allAddresses)
{
    public async Task<TlsEndpointReport[]> TestAsync(TransferUrl url, bool scan, TlsPolicy? policy, CancellationToken cancel)
    {
        var reports = await OfEachNodeAsync(url, TestAsync, cancel);
        return Array.ConvertAll(reports.Length > 1 ? OddNodes.Flag(reports) : reports, report => policy?.Apply(report, report.Scan) ?? report);

        async Task<TlsEndpointReport> TestAsync(Node node)
        {
            var visit = await VisitAsync(node, isChainEnough: false, cancel);
            return scan || policy is { NeedsScan: true }
                ? await new NodeScan(visit, throttle, probe.Log).AddToAsync(visit.ToReport(), cancel)
                : visit.ToReport();
        }
    }

    /// <summary>Each node's chain, or the reason why it showed none.</summary>
    public async Task<(IReadOnlyList<CertificateInfo> Chain, TransferException? Failure)[]> GetChainsAsync(TransferUrl url, CancellationToken cancel)
    {
        var visits = await OfEachNodeAsync(url, node => VisitAsync(node, isChainEnough: true, cancel), cancel);
        var findings = visits.Length > 1
            ? OddNodes.Flag(Array.ConvertAll(visits, visit => visit.ToReport())).SelectMany(report => report.Findings)
            : [];
        findings.Where(finding => finding.Code == FindingCode.CertificateDiffers).ToList().ForEach(odd => probe.Log.Warn(odd.Message));
        return Array.ConvertAll(visits, visit => (visit.ShownChain, visit.ShownChain is [] ? visit.ToException() : null));
    }

    private Task<Visit> VisitAsync(Node node, bool isChainEnough, CancellationToken cancel) =>
        throttle.WithConnectionAsync(node, () => probe.VisitAsync(node, isChainEnough, cancel), cancel);

    private async Task<T[]> OfEachNodeAsync<T>(TransferUrl url, Func<Node, Task<T>> work, CancellationToken cancel)
    {
        var whole = probe.NodeOf(url);
        var nodes = allAddresses ? await throttle.TakeTurnAsync(whole, () => whole.SplitAsync(probe.Log, cancel), cancel) : [whole];
        return await Task.WhenAll(nodes.Select(node => throttle.TakeTurnAsync(node, () => work(node), cancel)));
    }
}
