namespace PSTransfer.Engine.Audit.Policies;

/// <summary>The rules about a server's own certificates: the report's, and any other that a scan has met. Each method is named for its key.</summary>
internal static class CertificateRules
{
    private const string Reissue = "Have the certificate reissued";

    public static Rule MinimumDaysRemaining(Setting setting)
    {
        var least = setting.Number();
        return new((report, scan) =>
            from each in Expiries(report, scan)
            where each.Days < least
            let state = each.Days < 0 ? "has expired" : $"has {each.Days} day{(each.Days == 1 ? "" : "s")} left, where {least} are needed"
            select new Breach($"{NameOf(each.Certificate)} {state}", "Renew it.") { Certificate = each.Certificate })
        {
            NeedsScan = false,
            Code = FindingCode.ExpiresSoon,
        };
    }

    public static Rule MaximumLifetimeDays(Setting setting)
    {
        var most = setting.Number();
        return ForEachLeaf(leaf => (leaf.NotAfter.ToUniversalTime() - leaf.NotBefore.ToUniversalTime()).Days is var days && days > most
            ? new($"{NameOf(leaf)} was issued for {days} days, where {most} is the limit", $"{Reissue} for a shorter time.")
            : null);
    }

    public static Rule MinimumRsaBits(Setting setting) => KeySize(setting.Number(), "RSA", "RSA-PSS");

    public static Rule MinimumEcBits(Setting setting) => KeySize(setting.Number(), "EC");

    public static Rule AllowedKeyAlgorithms(Setting setting)
    {
        string[] known = ["RSA", "RSA-PSS", "EC", "Ed25519", "Ed448", "DSA"];
        var allowed = setting.Names(
            known, $"one of {string.Join(", ", known)}", name => name.Equals("ECDSA", StringComparison.OrdinalIgnoreCase) ? "EC" : name);
        return ForEachLeaf(leaf => allowed.Contains(leaf.KeyAlgorithm)
            ? null
            : new($"the key of {NameOf(leaf)} is {leaf.KeyAlgorithm}", $"{Reissue} with an {string.Join(" or ", allowed)} key."));
    }

    private static Rule KeySize(int least, params string[] algorithms) => ForEachLeaf(leaf =>
        algorithms.Contains(leaf.KeyAlgorithm) && leaf.KeySize < least
            ? new($"the {leaf.KeyAlgorithm} key of {NameOf(leaf)} has {leaf.KeySize} bits, where {least} are needed", $"{Reissue} with a new key.")
            : null);

    // It takes a scan, because one handshake shows only one of a server's certificates.
    private static Rule ForEachLeaf(Func<CertificateInfo, Breach?> check) => new((report, scan) => Leaves(report, scan)
        .Select(leaf => check(leaf) is { } breach ? breach with { Certificate = leaf } : null)
        .Append(scan.Unknown.Contains(nameof(scan.Certificates)) ? Rule.Unconfirmed("other certificates") : null)
        .OfType<Breach>());

    // The report counts to the first expiry on its path, which may be that of a root that the server does not send.
    private static IEnumerable<(int? Days, CertificateInfo? Certificate)> Expiries(TlsEndpointReport report, TlsScan scan)
    {
        if (!report.Findings.Any(finding => finding is { Code: FindingCode.Expired, Severity: FindingSeverity.Error }))
        {
            var known = report.Chain.Concat(report.Findings.Select(finding => finding.Certificate));
            yield return (report.DaysRemaining, known.FirstOrDefault(each => each?.DaysRemaining == report.DaysRemaining));
        }

        foreach (var other in Leaves(report, scan).Skip(report.Chain is [] ? 0 : 1))
        {
            yield return (other.DaysRemaining, other);
        }
    }

    private static IEnumerable<CertificateInfo> Leaves(TlsEndpointReport report, TlsScan scan) =>
        report.Chain.Take(1).Concat(scan.Certificates).DistinctBy(leaf => leaf.Sha256Fingerprint);

    private static string NameOf(CertificateInfo? certificate) =>
        certificate is null ? "a CA's certificate" : $"the certificate \"{certificate.Name}\"";
}
