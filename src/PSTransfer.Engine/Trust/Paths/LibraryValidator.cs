using System.Runtime.CompilerServices;
using Org.BouncyCastle.Pkix;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>No path is accepted on our own checks alone: a library's RFC 5280 validator must find nothing that they missed.</summary>
internal static class LibraryValidator
{
    private static readonly ContentCache<string> Answers = new(capacity: 1024);

    /// <summary>What the library holds against the path, beyond the faults that are already known.</summary>
    public static Finding? Object(VerificationContext context, CertificatePath path, List<Finding> known)
    {
        // Policies are left wholly to the library, so it is asked about them even when the path is lost.
        var hasPolicyRules = path.Has(Oids.PolicyConstraints) || path.Has(Oids.PolicyMappings);
        if ((!hasPolicyRules && known.Exists(context.Blocks)) || known.Exists(finding => finding.Code == FindingCode.Malformed))
        {
            return null;
        }

        var excused = known.Select(finding => finding.Code).Distinct().ToList();
        var objection = Ask(path, excused, context.Time, isPlain: !hasPolicyRules && !path.Has(Oids.NameConstraints));
        if (objection.Length == 0)
        {
            return null;
        }

        return hasPolicyRules && Ask(path, [.. excused, FindingCode.PolicyViolation], context.Time, isPlain: false).Length == 0
            ? context.Fault(FindingCode.PolicyViolation, path.Leaf, $"was not issued under a certificate policy that its CAs require ({objection}).")
            : context.Fault(FindingCode.Malformed, path.Leaf, $"has a path that breaks the rules of RFC 5280 ({objection}).");
    }

    // Time is no part of the key: all that it decides is whether each date holds, and that shows in what is excused.
    private static string Ask(CertificatePath path, List<FindingCode> excused, DateTimeOffset time, bool isPlain) => Answers.Get(
        $"{string.Concat(path.Certificates.Select(each => each.Id))} {path.IsComplete} {string.Join(' ', excused)}",
        () => isPlain && excused.Count == 0 && path.Top.IsRoot && PlatformValidator.Confirms(path, time) ? "" : AskBouncyCastle(path, excused, time));

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string AskBouncyCastle(CertificatePath path, List<FindingCode> excused, DateTimeOffset time)
    {
        try
        {
            // The validator ignores an anchor's dates and limits, so the top goes into the path, under a stand-in for its issuer.
            var certificates = path.Certificates.Select(each => new ExcusedCertificate(each, path, excused));
            var standIn = new TrustAnchor(new ExcusedCertificate.IssuerStandIn(path.Top), nameConstraints: null);
            var parameters = new PkixParameters(new HashSet<TrustAnchor> { standIn })
            {
                Date = DateTimeOffset.FromUnixTimeSeconds(time.ToUnixTimeSeconds()).UtcDateTime,
                IsRevocationEnabled = false,
            };
            new PkixCertPathValidator().Validate(new PkixCertPath([.. certificates]), parameters);
            return "";
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return PrintableText.Line(error.Message).TrimEnd('.') is { Length: > 0 } reason ? reason : error.GetType().Name;
        }
    }
}
