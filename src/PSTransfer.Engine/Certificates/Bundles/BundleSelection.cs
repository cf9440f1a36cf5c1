using System.Globalization;

namespace PSTransfer.Engine.Certificates.Bundles;

/// <summary>Gathers certificates from their sources, and decides which of them go into a bundle.</summary>
internal sealed class BundleSelection(IEnumerable<string> fingerprints, bool includeExpired, bool includeNonCa)
{
    private readonly HashSet<string> _fingerprints = [.. fingerprints.Select(Fingerprint.Parse)];
    private readonly List<(CertificateInfo Certificate, Origin Origin)> _offered = [];
    private readonly HashSet<string> _distrusted = [];

    /// <summary>In order of standing: of two copies of a certificate, the one from the earlier origin is kept.</summary>
    public enum Origin
    {
        Bundle,
        SystemStore,
        Local,
        Server,
    }

    public void Add(IEnumerable<CertificateInfo> certificates, Origin origin) =>
        _offered.AddRange(certificates.Select(each => (each, each.IsFromUnverifiedServer ? Origin.Server : origin)));

    public void Add(CertificateFile file)
    {
        Add(file.Certificates.Concat(file.Distrusted).Select(file.Load), Origin.Local);
        _distrusted.UnionWith(file.Distrusted.Select(each => each.Sha256Fingerprint));
    }

    public Choice Choose()
    {
        // Fingerprints pick from what servers sent; with no server, from files and objects.
        var picked = _offered.Exists(each => each.Origin == Origin.Server) ? Origin.Server : Origin.Local;
        RequireEachFingerprint(picked);

        Choice choice = new([], [], []);
        HashSet<string> kept = [];
        foreach (var (certificate, origin) in _offered.OrderBy(each => each.Origin))
        {
            var isNamed = _fingerprints.Contains(certificate.Sha256Fingerprint);
            var reason = kept.Contains(certificate.Sha256Fingerprint) ? LeftOutReason.Duplicate
                : origin == Origin.Bundle ? null
                : _distrusted.Contains(certificate.Sha256Fingerprint) ? LeftOutReason.Distrusted
                : isNamed ? null
                : origin == picked && _fingerprints.Count > 0 ? LeftOutReason.OtherFingerprint
                : Unfit(certificate);
            if (reason is not null)
            {
                choice.LeftOut.Add(new(certificate, reason.Value));
                continue;
            }

            kept.Add(certificate.Sha256Fingerprint);
            choice.Kept.Add(isNamed ? certificate.With(isFromUnverifiedServer: false) : certificate);
            if (certificate.IsFromUnverifiedServer && !isNamed)
            {
                choice.Unconfirmed.Add(certificate);
            }
        }

        // The order depends on the certificates alone, so that the same set always gives the same bytes.
        var ordered = choice.Kept.OrderBy(each => each.Name, StringComparer.Ordinal).ThenBy(each => each.Sha256Fingerprint, StringComparer.Ordinal);
        return kept.Count > 0 && _offered.Exists(each => each.Origin != Origin.Bundle) ? choice with { Kept = [.. ordered] } : throw Nothing(choice);
    }

    public static string Describe(IEnumerable<CertificateInfo> certificates) =>
        Lines(certificates, each => $"{each.Name}\n    {each.Sha256Fingerprint}");

    public static string Describe(IEnumerable<LeftOutCertificate> leftOut) =>
        Lines(leftOut.DistinctBy(each => each.Certificate.Sha256Fingerprint), each => $"{each.Certificate.Name}: {Why(each)}");

    private static string Why(LeftOutCertificate each) => each.Reason switch
    {
        LeftOutReason.Expired =>
            $"expired on {each.Certificate.NotAfter.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)} (-IncludeExpired keeps it)",
        LeftOutReason.NotACertificateAuthority => "not a CA (-IncludeNonCa keeps it)",
        LeftOutReason.Distrusted => "marked as not trusted for servers",
        LeftOutReason.Duplicate => "a duplicate",
        _ => "has another fingerprint",
    };

    private static string Lines<T>(IEnumerable<T> items, Func<T, string> describe)
    {
        const int Shown = 10;
        var lines = items.Select(each => "\n  " + describe(each)).ToList();
        return string.Concat(lines.Take(Shown)) + (lines.Count > Shown ? $"\n  and {lines.Count - Shown} more" : "");
    }

    private static TransferException Nothing(Choice choice) => choice.LeftOut.Count == 0
        ? new(
            TransferErrorCode.InvalidUsage,
            "No certificate was given, so nothing was written. Use -Path, -Uri, -IncludeSystemStore or the pipeline.")
        : new(TransferErrorCode.BadCaFile, $"Every certificate was left out, so nothing was written:{Describe(choice.LeftOut)}".Split('\n'));

    // A self-signed server certificate is no CA, yet being an anchor is the only way for it to be trusted.
    private LeftOutReason? Unfit(CertificateInfo certificate) =>
        !includeExpired && certificate.DaysRemaining < 0 ? LeftOutReason.Expired
        : !includeNonCa && !certificate.IsCertificateAuthority && !certificate.IsSelfSigned ? LeftOutReason.NotACertificateAuthority
        : null;

    private void RequireEachFingerprint(Origin picked)
    {
        var given = _offered.Where(each => each.Origin >= Origin.Local).Select(each => each.Certificate.Sha256Fingerprint);
        if (_fingerprints.Except(given).FirstOrDefault() is not { } missing)
        {
            return;
        }

        var offered = Describe(_offered.Where(each => each.Origin == picked).Select(each => each.Certificate));
        var cause = $"No certificate matches the fingerprint {missing}, so nothing was written. "
            + (offered.Length == 0 ? "No certificate was given." : "Offered:" + offered);
        var advice = picked == Origin.Server ? "Either the server does not send that certificate, or it is not the server that you expect." : null;
        throw new TransferException(TransferErrorCode.PeerVerificationFailed, [.. cause.Split('\n'), advice]);
    }

    /// <param name="Unconfirmed">Those kept that came from an unverified server, with no fingerprint to vouch for them.</param>
    public sealed record Choice(List<CertificateInfo> Kept, List<LeftOutCertificate> LeftOut, List<CertificateInfo> Unconfirmed);
}
