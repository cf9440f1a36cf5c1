using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust;

internal static class KeyPairCheck
{
    /// <summary>The report, with a finding unless one of the keys is its leaf's.</summary>
    public static CertificateChainReport Apply(CertificateChainReport report, IReadOnlyList<PrivateKey> keys, TrustPolicy policy)
    {
        // Without a leaf the certificate could not be read, which the report says already.
        if (report.Chain is not [var leaf, ..] || keys.Any(key => key.BelongsTo(leaf)))
        {
            return report;
        }

        var owner = report.Chain.FirstOrDefault(each => keys.Any(key => key.BelongsTo(each)));
        var isWaived = policy.Waives(FindingCode.KeyMismatch);
        var mismatch = new Finding
        {
            Code = FindingCode.KeyMismatch,
            Severity = isWaived ? FindingSeverity.Warning : FindingSeverity.Error,
            Certificate = leaf,
            Message = $"The key in '{keys[0].File.Source}' does not match \"{leaf.Name}\""
                + $"{(owner is null ? "" : $": it is that of \"{owner.Name}\"")}.",
            Remedy = "Use the key with which this certificate was requested. If that is lost, have the certificate reissued for a new key.",
        };
        return report with { Findings = FindingList.Rank([.. report.Findings, mismatch]), IsValid = report.IsValid && isWaived };
    }
}
