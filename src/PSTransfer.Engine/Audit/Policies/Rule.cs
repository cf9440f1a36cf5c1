namespace PSTransfer.Engine.Audit.Policies;

/// <summary>What one entry of a policy asks.</summary>
internal sealed record Rule(Func<TlsEndpointReport, TlsScan, IEnumerable<Breach>> Check)
{
    public bool NeedsScan { get; init; } = true;

    public FindingCode Code { get; init; } = FindingCode.PolicyNotMet;

    /// <summary>A rule about one property of a scan. What could not be learned does not pass.</summary>
    public static Rule About(string property, Func<TlsScan, Breach?> check) =>
        new((_, scan) => (check(scan) ?? (scan.Unknown.Contains(property) ? Unconfirmed(property) : null)) is { } breach ? [breach] : []);

    public static Breach Unconfirmed(string what) =>
        new($"the scan got no answer about {what}", "What is unknown does not pass. See the finding ScanIncomplete.");
}
