using PSTransfer.Engine.Audit.StartTls;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Audit;

/// <summary>Looks at endpoints, trusted or not. It makes handshakes, and never sends a request.</summary>
internal sealed class EndpointProbe
{
    public EndpointProbe(TlsOptions tls, RouteOptions route, TransferLog log, TlsPlatform? platform = null)
    {
        // Where the system's library would hide TLS 1.3, an alert or the order of a chain, BouncyCastle does the looking.
        var context = TlsContext.Load(tls, platform);
        (Context, Route, Log) = (context.Fallback ?? context, new Route(route, tls, TransferRunner.RunAloneAsync), log);
        Context.Warnings.ToList().ForEach(log.Warn);
    }

    public TlsContext Context { get; }

    public Route Route { get; }

    public TransferLog Log { get; }

    /// <summary>The chain need not be trusted yet, but it must pass the pins and revocation checks that were asked for.</summary>
    public static async Task<IReadOnlyList<CertificateInfo>> GetChainAsync(
        string target, TlsOptions tls, RouteOptions route, TransferLog log, CancellationToken cancel)
    {
        var probe = new EndpointProbe(tls, route, log);
        var probed = await probe.ProbeAsync(probe.NodeOf(new EndpointAddress(target).ToUrl()), isChainEnough: true, cancel);
        var failsDemand = probed.Findings.Any(finding => finding is
        {
            Severity: FindingSeverity.Error,
            Code: FindingCode.PinMismatch or FindingCode.Revoked or FindingCode.RevocationUnknown or FindingCode.StapleMissing,
        });
        if (failsDemand || probed.ShownChain is not [_, ..] chain)
        {
            throw probed.ToException();
        }

        if (probe.Context.Trust.ChecksRevocation && chain[0].IsFromUnverifiedServer)
        {
            log.Warn("Revocation can be checked only for a server that is verified, and this one is not.");
        }

        return chain;
    }

    public Node NodeOf(TransferUrl url) => new(url, Context.NameOf(new Connector(Route, Log).TargetOf(url)), Route);

    /// <summary>Throws only for a mistake in the options. Whatever the peer does is a finding.</summary>
    public async Task<ProbeResult> ProbeAsync(Node node, bool isChainEnough, CancellationToken cancel)
    {
        var target = new Connector(node.Route, Log).TargetOf(node.Url) with
        {
            Remedy = new(node.Url.ToString(), node.OwnRoute()),
            Redial = stop => node.DialAsync(Log, stop),
        };
        var probed = await ProbeAsync(node, target with { Alpn = node.Url.Scheme == "https" ? ["h2", "http/1.1"] : [] }, isChainEnough, cancel);

        // host:port is taken for HTTPS, and may be anything.
        return probed.Handshake.Facts.Alert == TlsAlert.NoApplicationProtocol ? await ProbeAsync(node, target, isChainEnough, cancel) : probed;
    }

    private async Task<ProbeResult> ProbeAsync(Node node, TlsTarget target, bool isChainEnough, CancellationToken cancel)
    {
        var handshake = new Handshake(target, Context, Log) { IsInspection = true };
        Connection? connection = null;
        ProbeResult Result(IEnumerable<Finding> findings, ServerIdentity? identity) =>
            new(node, handshake, [.. findings], identity, connection?.RemoteEndPoint);
        try
        {
            var session = await node.Route.WithFailoverAsync(
                node.Url,
                () => node.WithinTimeoutAsync(
                    async stop => await handshake.RunAsync(await node.PrepareAsync(connection = await node.ConnectAsync(Log, stop), Log, stop), stop),
                    cancel),
                Log,
                mayRepeat: () => connection is null);
            if (session is null)
            {
                var diagnosis = await Diagnosis.OfAsync(handshake, cancel);
                var findings = diagnosis.ServerIdentity is null ? diagnosis.Findings.Select(fault => WithHint(fault, node)) : diagnosis.Findings;
                return Result(findings, diagnosis.ServerIdentity);
            }

            await using var stream = session.Stream;
            var refusal = session.Info.IsClientCertificateRequested && !isChainEnough ? await LateRefusal.AwaitAsync(session, cancel) : null;
            return Result(refusal is null ? session.Info.Findings : [refusal, .. session.Info.Findings], handshake.ServerIdentity);
        }
        catch (TransferException failure) when (!IsOurMistake(failure.Code))
        {
            var cause = connection is null ? UnreachableFault.Of(failure)
                : failure.Findings is [var negotiation, ..] ? negotiation
                : WithHint(UnreachableFault.Silent(node.Url, Route.Options), node);
            return Result([cause, .. handshake.ServerIdentity?.Findings ?? []], handshake.ServerIdentity) with { Code = failure.Code };
        }
    }

    // Databases and RDP just hang up on a hello that comes too soon, so only the port tells what went wrong.
    private static Finding WithHint(Finding fault, Node node) =>
        node.Dialect is null && Dialect.All.FirstOrDefault(dialect => dialect.Ports.Contains(node.Url.Port)) is { } usual
            ? fault with { Remedy = $"Port {node.Url.Port} is usually {usual.Name}, which needs -StartTls {usual.Protocol}.\n{fault.Remedy}" }
            : fault;

    private static bool IsOurMistake(TransferErrorCode code) =>
        code is InvalidUsage or BadArgument or BadOptionSyntax or MalformedUrl or BadCaFile or BadCrlFile or BadClientCertificate or BadCipher;
}
