using System.Globalization;
using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>What differs between two reports on one endpoint. Only what both of them looked at and saw is compared.</summary>
internal static class ReportChanges
{
    public static TlsChange[] Between(TlsEndpointReport before, TlsEndpointReport after)
    {
        TlsChange?[] changes = [.. OfCertificates(before.Chain, after.Chain), OfFindings(before, after), OfVersions(before, after)];
        return [.. changes.OfType<TlsChange>()];
    }

    private static TlsChange? Change(TlsChangeKind kind, string before, string after) =>
        before == after ? null : new() { Kind = kind, Before = before, After = after };

    private static IEnumerable<TlsChange?> OfCertificates(CertificateInfo[] before, CertificateInfo[] after)
    {
        if (before is not [var old, ..] || after is not [var leaf, ..])
        {
            yield break;
        }

        if (old.Sha256Fingerprint == leaf.Sha256Fingerprint)
        {
            yield return Change(TlsChangeKind.Chain, Intermediates(before), Intermediates(after));
            yield break;
        }

        yield return Change(TlsChangeKind.Certificate, Describe(old), Describe(leaf));
        yield return OfIssuers(old, leaf);
        yield return Change(TlsChangeKind.Key, Key(old), Key(leaf));
    }

    // Anyone can give a CA the name of another, so its key counts too.
    private static TlsChange? OfIssuers(CertificateInfo old, CertificateInfo leaf)
    {
        if (old.Issuer != leaf.Issuer)
        {
            return old.IssuerName == leaf.IssuerName
                ? Change(TlsChangeKind.Issuer, old.Issuer, leaf.Issuer)
                : Change(TlsChangeKind.Issuer, old.IssuerName, leaf.IssuerName);
        }

        var hasOtherKey = !leaf.IsSelfSigned && IssuerKeyOf(old) is { } one && IssuerKeyOf(leaf) is { } other && !one.SequenceEqual(other);
        return Change(TlsChangeKind.Issuer, old.IssuerName, hasOtherKey ? $"{old.IssuerName}, with another key" : old.IssuerName);
    }

    // By code, as a message may count the days.
    private static TlsChange? OfFindings(TlsEndpointReport before, TlsEndpointReport after)
    {
        var isScannedAlike = (before.Scan, after.Scan) is (null, null) or ({ IsComplete: true }, { IsComplete: true });
        bool Counts(Finding finding) => finding.Code switch
        {
            >= FindingCode.WeakProtocol or FindingCode.PolicyNotMet or FindingCode.PolicyAdvice => isScannedAlike,
            FindingCode.CertificateDiffers => before.IPAddress is not null && after.IPAddress is not null,
            _ => true,
        };

        // A fault that is waived in one report alone changes the verdict.
        static string Name(Finding finding) =>
            $"{finding.Code}{(finding is { Severity: FindingSeverity.Warning, Code: < FindingCode.ExpiresSoon } ? " (warning)" : "")}";
        string Codes(TlsEndpointReport report) => List(report.Findings.Where(Counts).Select(Name).Distinct().Order(StringComparer.Ordinal));
        return Change(TlsChangeKind.Findings, Codes(before), Codes(after));
    }

    private static TlsChange? OfVersions(TlsEndpointReport before, TlsEndpointReport after)
    {
        if (before.Scan is { } old && after.Scan is { } scan)
        {
            string Known(TlsScan each) => List(each.Versions.Except([.. old.UnknownVersions, .. scan.UnknownVersions]).Select(TlsOffer.NameOf));
            return Change(TlsChangeKind.Versions, Known(old), Known(scan));
        }

        return before.Tls is { } one && after.Tls is { } other
            ? Change(TlsChangeKind.Versions, TlsOffer.NameOf(one.Version), TlsOffer.NameOf(other.Version))
            : null;
    }

    private static byte[]? IssuerKeyOf(CertificateInfo certificate) =>
        ((ICertificateHolder)certificate).Certificate is { } real ? CertificateFacts.AuthorityKeyId(real) : null;

    private static string Intermediates(CertificateInfo[] chain) => List(chain.Skip(1).Select(each => $"{each.Name} {Start(each)}"));

    private static string Describe(CertificateInfo leaf) =>
        string.Create(CultureInfo.InvariantCulture, $"{Start(leaf)} until {leaf.NotAfter.ToUniversalTime():yyyy-MM-dd}");

    // Long enough that nobody can make another certificate start alike.
    private static string Start(CertificateInfo certificate) => string.Concat(certificate.Sha256Fingerprint.Take(35)) + "…";

    private static string Key(CertificateInfo leaf) => $"{leaf.KeyAlgorithm} {leaf.KeySize} {leaf.PublicKeyPin}";

    private static string List(IEnumerable<string> items) => string.Join(", ", items.DefaultIfEmpty("none"));
}
