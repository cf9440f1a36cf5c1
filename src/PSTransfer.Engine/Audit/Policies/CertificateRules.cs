namespace PSTransfer.Engine.Audit.Policies;

/// <summary>The rules about a server's own certificates: the report's, and any other that a scan has met. Each method is named for its key.</summary>
internal static class CertificateRules
{
    private const string Reissue = "Have the certificate reissued";

    public static Rule MinimumDaysRemaining(Setting setting)
    {
        var least = setting.Number();
        Breach? Check(int? days, CertificateInfo? certificate) => days >= 0 && days < least
            ? new($"{NameOf(certificate)} has {days} day{(days == 1 ? "" : "s")} left, where {least} are needed", "Renew it.") { Certificate = certificate }
            : days < 0 ? new($"{NameOf(certificate)} has expired", "Renew it.") { Certificate = certificate } : null;

        // The report counts to the first expiry on the path, which may be that of a root that the server does not send.
        return new((report, scan) => Leaves(report, scan).Skip(1).Select(other => Check(other.DaysRemaining, other))
            .Prepend(Check(report.DaysRemaining, report.Chain.FirstOrDefault(each => each.DaysRemaining == report.DaysRemaining))).OfType<Breach>())
        {
            NeedsScan = false,
            Code = FindingCode.ExpiresSoon,
        };
    }

    public static Rule MaximumLifetimeDays(Setting setting)
    {
        var most = setting.Number();
        return ForEachLeaf(leaf => (leaf.NotAfter.ToUniversalTime() - leaf.NotBefore.ToUniversalTime()).Days is var days && days > most
            ? new($"{NameOf(leaf)} was issued for {days} days, where {most} is the limit", $"{Reissue} for a shorter time, and renew it automatically.")
            : null);
    }

    public static Rule MinimumRsaBits(Setting setting) => KeySize(setting.Number(), "RSA", "RSA-PSS");

    public static Rule MinimumEcBits(Setting setting) => KeySize(setting.Number(), "EC");

    public static Rule AllowedKeyAlgorithms(Setting setting)
    {
        string[] known = ["RSA", "RSA-PSS", "EC", "Ed25519", "Ed448", "DSA"];
        var allowed = setting.Names(known, $"one of {string.Join(", ", known)}", name => name.Equals("ECDSA", StringComparison.OrdinalIgnoreCase) ? "EC" : name);
        return ForEachLeaf(leaf => allowed.Contains(leaf.KeyAlgorithm)
            ? null
            : new($"the key of {NameOf(leaf)} is {leaf.KeyAlgorithm}", $"{Reissue} with an {string.Join(" or ", allowed)} key."));
    }

    private static Rule KeySize(int least, params string[] algorithms) => ForEachLeaf(leaf => algorithms.Contains(leaf.KeyAlgorithm) && leaf.KeySize < least
        ? new($"the {leaf.KeyAlgorithm} key of {NameOf(leaf)} has {leaf.KeySize} bits, where {least} are needed", $"{Reissue} with a larger key.")
        : null);

    // It takes a scan, because one handshake shows only one of a server's certificates.
    private static Rule ForEachLeaf(Func<CertificateInfo, Breach?> check) => new((report, scan) => Leaves(report, scan)
        .Select(leaf => check(leaf) is { } breach ? breach with { Certificate = leaf } : null)
        .Append(scan.Unknown.Contains(nameof(scan.Certificates)) ? Rule.Unconfirmed("other certificates") : null)
        .OfType<Breach>());

    private static IEnumerable<CertificateInfo> Leaves(TlsEndpointReport report, TlsScan scan) =>
        report.Chain.Take(1).Concat(scan.Certificates).DistinctBy(leaf => leaf.Sha256Fingerprint);

    private static string NameOf(CertificateInfo? certificate) => certificate is null ? "a CA's certificate" : $"the certificate \"{certificate.Name}\"";
}
