using PSTransfer.Engine.Audit.Scanning;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>Finds the node that a renewal missed.</summary>
internal static class OddNodes
{
    /// <param name="reports">One for each address behind a name.</param>
    public static TlsEndpointReport[] Flag(TlsEndpointReport[] reports)
    {
        // Between equal numbers, the usual certificate is the valid one, and then the newer.
        var usual = reports.Where(report => report.Chain.Length > 0)
            .GroupBy(report => report.Chain[0].Sha256Fingerprint)
            .MaxBy(group => (group.Count(), group.Any(report => report.IsValid), group.First().Chain[0].NotAfter));
        return Array.ConvertAll(reports, report => report.Chain is [var leaf, ..] && leaf.Sha256Fingerprint != usual!.Key
            ? report.With([Differs(report, [.. usual])])
            : report);
    }

    private static Finding Differs(TlsEndpointReport odd, TlsEndpointReport[] usual) => new()
    {
        Code = FindingCode.CertificateDiffers,
        Severity = FindingSeverity.Warning,
        Certificate = odd.Chain[0],
        Message = $"{odd.HostName} has another certificate at {odd.IPAddress} ({Describe(odd.Chain[0])}) "
            + $"than at {Prose.List(usual.Select(report => report.IPAddress!))} ({Describe(usual[0].Chain[0])}).",
        Remedy = "Unless each node is meant to have its own, install the same certificate on this one and reload its service.",
    };

    private static string Describe(CertificateInfo leaf) => $"{leaf.Sha256Fingerprint[..9]}…, until {Dates.Utc(leaf.NotAfter)}";
}
