using PSTransfer.Engine.Audit.Policies;
using PSTransfer.Engine.Audit.Scanning.Probes;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>Looks at all the targets of one call, each when its turn comes.</summary>
internal sealed class Survey(EndpointProbe probe, Throttle throttle, bool allAddresses)
{
    /// <summary>The route's connection timeout was chosen by the user, and so is each probe's too.</summary>
    public bool HasOwnTimeout { get; init; }

    /// <summary>For targets with a trust of their own. They share the limits on connections with the others.</summary>
    public Survey With(TlsOptions tls)
    {
        // A row's CA is for its endpoint, and not for the DoH server.
        var route = probe.Route.Options.DohUrl is null ? probe.Route.Options : probe.Route.Options with { DohTls = probe.Route.DohTls };
        return new(new(tls, route, probe.Log), throttle, allAddresses) { HasOwnTimeout = HasOwnTimeout };
    }

    public async Task<TlsEndpointReport[]> TestAsync(TransferUrl url, bool scan, TlsPolicy? policy, CancellationToken cancel)
    {
        scan |= policy is { NeedsScan: true };
        var rehearsal = scan ? ProbeRehearsal.BeginAsync() : Task.CompletedTask;
        var testing = OfEachNodeAsync(url, TestAsync, cancel);
        await rehearsal;
        var reports = await testing;
        return Array.ConvertAll(reports.Length > 1 ? OddNodes.Flag(reports) : reports, report => policy?.Apply(report, report.Scan) ?? report);

        async Task<TlsEndpointReport> TestAsync(Node node)
        {
            var probed = await ProbeAsync(node, isChainEnough: false, cancel);
            return scan
                ? await new NodeScan(probed, throttle, HasOwnTimeout, probe.Log).AddToAsync(probed.ToReport(), cancel)
                : probed.ToReport();
        }
    }

    /// <summary>Each node's chain, or the reason why it showed none.</summary>
    public async Task<(IReadOnlyList<CertificateInfo> Chain, TransferException? Failure)[]> GetChainsAsync(TransferUrl url, CancellationToken cancel)
    {
        var results = await OfEachNodeAsync(url, node => ProbeAsync(node, isChainEnough: true, cancel), cancel);
        var reports = results.Length > 1 ? OddNodes.Flag(Array.ConvertAll(results, probed => probed.ToReport())) : null;
        for (var index = 0; index < results.Length; index++)
        {
            var odd = reports?[index].Findings.FirstOrDefault(finding => finding.Code == FindingCode.CertificateDiffers);
            if ($"{odd?.Message} {FailedCheck(results[index])}".Trim() is [_, ..] warning)
            {
                probe.Log.Warn(warning);
            }
        }

        return Array.ConvertAll(results, probed => (probed.ShownChain, probed.ShownChain is [] ? probed.ToException() : null));
    }

    // A chain is given whether it is trusted or not. Whoever asked for a check must still hear that it failed.
    private string? FailedCheck(ProbeResult probed)
    {
        var isCheckGiven = probe.Context.Options is not
        {
            CaFile: null, CaPath: null, CaCertificate: null, CrlFile: null, PinnedPublicKey: null, AllowFinding: null,
            UseSystemStore: false, Revocation: RevocationMode.Off, RequireStaple: false, FetchIntermediate: false,
        };
        return isCheckGiven && probed is { ShownChain: not [], ServerIdentity.Findings: [{ Severity: FindingSeverity.Error } fault, ..] }
            ? $"The certificate of {probed.Node.Url.HostAndPort} is not verified ({fault.Code}). {fault.Message}"
            : null;
    }

    private Task<ProbeResult> ProbeAsync(Node node, bool isChainEnough, CancellationToken cancel) =>
        throttle.WithConnectionAsync(node, () => probe.ProbeAsync(node, isChainEnough, cancel), cancel);

    private async Task<T[]> OfEachNodeAsync<T>(TransferUrl url, Func<Node, Task<T>> work, CancellationToken cancel)
    {
        var whole = probe.NodeOf(url);
        var nodes = allAddresses ? await throttle.TakeTurnAsync(whole, () => whole.SplitAsync(probe.Log, cancel), cancel) : [whole];
        return await Task.WhenAll(nodes.Select(node => throttle.TakeTurnAsync(node, () => work(node), cancel)));
    }
}
