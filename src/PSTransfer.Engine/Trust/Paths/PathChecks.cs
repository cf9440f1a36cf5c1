using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Parsing;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>Names every fault of a path, where a validator stops at the first. As in OpenSSL, an anchor's dates and limits count too.</summary>
internal static class PathChecks
{
    // The library's work on policies is their product. Bridge CAs have some dozens.
    private const int MaxPolicies = 256;

    /// <summary>Leaves out trust, revocation and the host name. If nothing in the result blocks, a library has confirmed the path.</summary>
    public static List<Finding> Run(VerificationContext context, CertificatePath path, CertificatePurpose purpose)
    {
        var findings = new List<Finding>();
        for (var depth = 0; depth < path.Certificates.Length; depth++)
        {
            var certificate = path.Certificates[depth];
            var isEnd = certificate == path.Top && path.IsComplete;
            void Add(FindingCode code, string? predicate)
            {
                if (predicate is not null)
                {
                    findings.Add(context.Fault(code, certificate, predicate));
                }
            }

            var dateFault = certificate.IsValidAt(context.Time) ? null : Dates.Explain(context, path, certificate);
            Add(certificate.NotBefore > context.Time ? NotYetValid : Expired, dateFault);
            Add(BadSignature, SignatureFault(certificate, path.Certificates.ElementAtOrDefault(depth + 1)));
            Add(WeakKey, certificate.KeyWeakness is { } key ? $"has {key}." : null);
            Add(Malformed, certificate.KeyExcess is { } excess ? $"has {excess}." : null);
            Add(WeakSignature, !isEnd && Weakness.OfSignature(certificate.Signed) is { } algorithm ? $"is signed with {algorithm}." : null);
            Add(PolicyViolation, isEnd ? null : PolicyExcess(certificate));
            Add(UnknownCriticalExtension, ExtensionFault(certificate));
            Add(WrongPurpose, PurposeFault(certificate, purpose, isLeaf: depth == 0));
            if (depth > 0)
            {
                Add(NotACertificateAuthority, AuthorityFault(certificate, path.Certificates[depth - 1], isEnd));
                Add(PathTooLong, LengthFault(certificate, path.Certificates[1..depth]));
            }
        }

        if (path.Leaf.Defect is { } defect)
        {
            // Where no CA has a say, a pin settles whose key this is, however the rest is written.
            var fault = context.Fault(Malformed, path.Leaf, $"{defect}.");
            findings.Add(path.IsLoneLeaf && context.Policy.Pins.Count > 0 ? fault with { Severity = FindingSeverity.Warning } : fault);
        }

        if (path.Has(Oids.NameConstraints))
        {
            findings.AddRange(NameConstraintCheck.Run(context, path));
        }

        findings.AddRange(SystemStore.Objections(context, path, findings));
        if (LibraryValidator.Object(context, path, findings) is { } objection)
        {
            findings.Add(objection);
        }

        return findings;
    }

    private static string? SignatureFault(ParsedCertificate certificate, ParsedCertificate? issuer) =>
        issuer is not { KeyExcess: null } || certificate.Signed.IsSignedBy(issuer)
            ? null
            : $"claims to be signed by {issuer.Subject}, but the signature does not match that CA's key.";

    private static string? ExtensionFault(ParsedCertificate certificate) =>
        certificate.UnknownCriticalExtensions is [var unknown, ..]
            ? $"has the critical extension {unknown}, whose demands are unknown."
            : null;

    private static string? PolicyExcess(ParsedCertificate certificate)
    {
        var count = Math.Max(Der.CountOf(certificate.Extension(Oids.Policies)), Der.CountOf(certificate.Extension(Oids.PolicyMappings)));
        return count > MaxPolicies ? $"has {count} policies or mappings of them, and the limit is {MaxPolicies}." : null;
    }

    private static string? PurposeFault(ParsedCertificate certificate, CertificatePurpose purpose, bool isLeaf)
    {
        if (Oids.Of(purpose) is not { } needed)
        {
            return null;
        }

        var role = purpose == CertificatePurpose.Server ? "a TLS server" : "a TLS client";
        if (certificate.Purposes is { } purposes && !purposes.Contains(needed) && (isLeaf || !purposes.Contains(Oids.AnyPurpose)))
        {
            var allowed = purposes.Count == 0 ? "nothing" : string.Join(", ", purposes.Take(8).Select(oid => OidNames.Of(new Oid(oid, null))));
            return $"may not {(isLeaf ? "be used by" : "vouch for")} {role}: it is for {allowed}.";
        }

        var usable = X509KeyUsageFlags.DigitalSignature | X509KeyUsageFlags.KeyAgreement
            | (purpose == CertificatePurpose.Server ? X509KeyUsageFlags.KeyEncipherment : 0);
        return isLeaf && !certificate.MayUseKeyFor(usable) ? $"may not be used by {role}: its key usage is {certificate.KeyUsage}." : null;
    }

    private static string? AuthorityFault(ParsedCertificate issuer, ParsedCertificate issued, bool isEnd)
    {
        // Roots from before basic constraints are still about, and OpenSSL accepts these two kinds.
        var isOldRoot = isEnd && !issuer.Has(Oids.BasicConstraints) && (issuer.KeyUsage is not null || (issuer.Version == 1 && issuer.IsRoot));
        return !issuer.IsAuthority && !isOldRoot ? $"signed {issued.Subject}, but its basic constraints do not make it a CA."
            : !issuer.MayUseKeyFor(X509KeyUsageFlags.KeyCertSign)
                ? $"signed {issued.Subject}, but its key usage does not include signing certificates."
            : null;
    }

    private static string? LengthFault(ParsedCertificate issuer, ParsedCertificate[] below) =>
        issuer is { IsAuthority: true, PathLength: { } limit } && below.Count(each => !each.IsSelfIssued) is var count && count > limit
            ? $"allows {limit} {(limit == 1 ? "CA" : "CAs")} below it, and the path has {count}."
            : null;
}
