namespace PSTransfer.Engine.Audit.Scanning;

/// <param name="Findings">All are warnings.</param>
internal sealed record ScanOutcome(TlsScan Scan, Finding[] Findings);
