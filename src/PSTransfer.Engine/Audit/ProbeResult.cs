using System.Net;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Audit;

/// <summary>What one look at a node showed.</summary>
internal sealed record ProbeResult(
    Node Node, Handshake Handshake, IReadOnlyList<Finding> Findings, ServerIdentity? ServerIdentity, EndPoint? RemoteEndPoint)
{
    /// <summary>The connection's own error, where it was the connection that failed.</summary>
    public TransferErrorCode? Code { get; init; }

    /// <summary>As it was sent, even where the handshake then failed.</summary>
    public IReadOnlyList<CertificateInfo> ShownChain =>
        [.. (IsOfferFree ? ServerIdentity : Handshake.ServerIdentity)?.Chain.Select(WithAddress) ?? []];

    // Whoever limits the offer wants the certificate that goes with it, not the one that a wider hello brought out.
    private bool IsOfferFree =>
        Handshake.Context.Options is { MinimumTlsVersion: null, MaximumTlsVersion: null, CipherSuite: null, Curve: null, SignatureAlgorithm: null };

    public TlsEndpointReport ToReport()
    {
        var leaf = ServerIdentity?.Chain is [var first, ..] ? first : null;
        var firstToExpire = ServerIdentity?.Verdict.Path.DefaultIfEmpty(leaf).MinBy(each => each?.NotAfter);
        return new TlsEndpointReport
        {
            Uri = Node.Url.ToString(),
            HostName = Node.Url.Host,
            Port = Node.Url.Port,
            IPAddress = Node.Address?.ToString(),
            ServerName = Node.ServerName.Equals(Handshake.Target.Host, StringComparison.OrdinalIgnoreCase) ? null : Node.ServerName,
            DaysRemaining = firstToExpire?.DaysRemaining,
            NotAfter = firstToExpire?.NotAfter,
            Chain = [.. ServerIdentity?.Chain ?? []],
            Tls = Handshake.HasAnswered ? Handshake.Info with { Findings = FindingList.Rank(Findings) } : null,
            RemoteEndPoint = RemoteEndPoint,
            CheckedAt = DateTime.Now,
        }.With(Findings);
    }

    /// <summary>Why there is no <see cref="ShownChain"/>.</summary>
    public TransferException ToException() => Findings.Any(finding => finding.Severity == FindingSeverity.Error)
        ? FindingList.ToException(Findings, Code, Handshake.Failure)
        : new(TransferErrorCode.PeerVerificationFailed, $"{Handshake.Target.Host} sent no certificate.");

    private CertificateInfo WithAddress(CertificateInfo each) =>
        Node.Address is null
            ? each
            : new(each.Der) { Source = $"{each.Source} at {Node.Address}", IsFromUnverifiedServer = each.IsFromUnverifiedServer };
}
