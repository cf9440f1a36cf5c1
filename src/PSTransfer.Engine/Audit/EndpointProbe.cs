using System.Net;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Trust;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Audit;

/// <summary>Looks at endpoints, trusted or not. It makes handshakes, and never sends a request.</summary>
internal sealed class EndpointProbe
{
    private readonly TlsContext _context;
    private readonly Connector _connector;
    private readonly TransferLog _log;

    public EndpointProbe(TlsOptions tls, RouteOptions route, TransferLog log)
    {
        (_context, _connector, _log) = (TlsContext.Load(tls), new(new Route(route, tls), log), log);
        _context.Warnings.ToList().ForEach(log.Warn);
    }

    public static Task<IReadOnlyList<CertificateInfo>> GetChainAsync(
        string target, TlsOptions tls, RouteOptions route, TransferLog log, CancellationToken cancel) =>
        new EndpointProbe(tls, route, log).GetChainAsync(target, cancel);

    /// <summary>Throws only for a mistake in the target or the options. Whatever the peer does is a finding.</summary>
    public async Task<TlsEndpointReport> TestAsync(string target, CancellationToken cancel)
    {
        var url = EndpointAddress.Parse(target);
        var visit = await VisitAsync(url, isChainEnough: false, cancel);
        Finding[] findings = [.. FindingList.Rank(visit.Findings)];
        var path = visit.Judgement?.Verdict.Path.Concat(visit.Judgement.Chain.Take(1)) ?? [];
        return new()
        {
            Uri = url.ToString(),
            HostName = url.Host,
            Port = url.Port,
            IsValid = findings.All(finding => finding.Severity != FindingSeverity.Error),
            Findings = findings,
            DaysRemaining = path.Min(certificate => (int?)certificate.DaysRemaining),
            Chain = [.. visit.Judgement?.Chain ?? []],
            Tls = visit.Handshake is { HasAnswered: true } handshake ? handshake.Info with { Findings = findings } : null,
            RemoteEndPoint = visit.RemoteEndPoint,
        };
    }

    /// <summary>The chain as it was sent, even where the handshake then failed.</summary>
    public async Task<IReadOnlyList<CertificateInfo>> GetChainAsync(string target, CancellationToken cancel)
    {
        var visit = await VisitAsync(EndpointAddress.Parse(target), isChainEnough: true, cancel);

        // Whoever limits the offer wants the certificate that goes with it, not the one that a wider hello brought out.
        var isOfferFree = _context.Options is { MinimumTlsVersion: null, MaximumTlsVersion: null, CipherSuite: null, Curve: null };
        return (isOfferFree ? visit.Judgement : visit.Handshake.Judgement) is { Chain: [_, ..] chain }
            ? chain
            : throw (visit.Findings.Any(finding => finding.Severity == FindingSeverity.Error)
                ? FindingList.ToException(visit.Findings, visit.Code, visit.Handshake.Failure)
                : new TransferException(PeerVerificationFailed, $"{visit.Handshake.Target.Host} sent no certificate."));
    }

    private async Task<Visit> VisitAsync(TransferUrl url, bool isChainEnough, CancellationToken cancel)
    {
        var target = _connector.TargetOf(url) with { Redial = async stop => (await _connector.OpenAsync(url, stop)).Stream };
        var visit = await VisitAsync(url, target with { Alpn = url.Scheme == "https" ? ["h2", "http/1.1"] : [] }, isChainEnough, cancel);

        // host:port is taken for HTTPS, and may be anything.
        return visit.Handshake.Facts.Alert == TlsAlert.NoApplicationProtocol ? await VisitAsync(url, target, isChainEnough, cancel) : visit;
    }

    private async Task<Visit> VisitAsync(TransferUrl url, TlsTarget target, bool isChainEnough, CancellationToken cancel)
    {
        // Only on Linux does SslStream keep the order of a TLS 1.3 chain.
        var offer = isChainEnough && !OperatingSystem.IsLinux() ? _context.Offer with { IsManaged = true } : _context.Offer;
        var handshake = new Handshake(target, _context, _log) { Offer = offer, IsInspection = true };
        Connection? connection = null;
        Visit Result(IEnumerable<Finding> findings, Judgement? judgement) => new(handshake, [.. findings], judgement, connection?.RemoteEndPoint);
        try
        {
            var session = await _connector.WithinTimeoutAsync(
                url, async stop => await handshake.RunAsync((connection = await _connector.OpenAsync(url, stop)).Stream, stop), cancel);
            if (session is null)
            {
                var diagnosis = await Diagnosis.OfAsync(handshake, cancel);
                return Result(diagnosis.Findings, diagnosis.Judgement);
            }

            await using var stream = session.Stream;
            var refusal = session.Info.IsClientCertificateRequested && !isChainEnough ? await LateRefusal.AwaitAsync(session, cancel) : null;
            return Result(refusal is null ? session.Info.Findings : [refusal, .. session.Info.Findings], handshake.Judgement);
        }
        catch (TransferException failure) when (!IsOurMistake(failure.Code))
        {
            var unreachable = connection is null ? UnreachableFault.Of(failure) : UnreachableFault.Silent(url, _connector.Route.Options);
            return Result([unreachable, .. handshake.Judgement?.Findings ?? []], handshake.Judgement) with { Code = failure.Code };
        }
    }

    private static bool IsOurMistake(TransferErrorCode code) =>
        code is InvalidUsage or BadArgument or BadOptionSyntax or MalformedUrl or BadCaFile or BadCrlFile or BadClientCertificate or BadCipher;

    private sealed record Visit(Handshake Handshake, IReadOnlyList<Finding> Findings, Judgement? Judgement, EndPoint? RemoteEndPoint)
    {
        /// <summary>The connection's own error, where it was the connection that failed.</summary>
        public TransferErrorCode? Code { get; init; }
    }
}
