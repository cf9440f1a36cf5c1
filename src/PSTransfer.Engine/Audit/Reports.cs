using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Audit;

internal static class Reports
{
    /// <summary>The report with more findings, and the verdict that follows from them all.</summary>
    public static TlsEndpointReport With(this TlsEndpointReport report, IEnumerable<Finding> more)
    {
        var findings = FindingList.Rank(report.Findings.Concat(more));
        return report with { Findings = findings, IsValid = findings.All(finding => finding.Severity != FindingSeverity.Error) };
    }
}
