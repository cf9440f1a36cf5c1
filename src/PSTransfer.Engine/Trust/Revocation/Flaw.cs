using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Why a true signature on a CRL or an OCSP response might still be a forger's.</summary>
/// <param name="Code">The finding whose waiver excuses it.</param>
/// <param name="Predicate">The rest of a sentence about the statement.</param>
internal sealed record Flaw(FindingCode Code, string Predicate)
{
    public static IEnumerable<Flaw> Of(SignedData signed, ParsedCertificate signer)
    {
        if (Weakness.OfSignature(signed) is { } algorithm)
        {
            yield return new(FindingCode.WeakSignature, $"is signed with {algorithm}");
        }

        if (signer.KeyWeakness is { } key)
        {
            yield return new(FindingCode.WeakKey, $"is signed by {signer.Subject}, which has {key}");
        }
    }

    /// <summary>What a statement's "good" is worth. Its "revoked" always counts, since a forger gains nothing by that.</summary>
    public static RevocationStatus Weigh(IEnumerable<Flaw> flaws, string source, TrustPolicy policy) =>
        flaws.OrderBy(flaw => policy.Waives(flaw.Code)).FirstOrDefault() switch
        {
            null => RevocationStatus.Good,
            var flaw when policy.Waives(flaw.Code) => new(flaw.Code, PrintableText.Line($"is vouched for by {source}, which {flaw.Predicate}.")),
            var flaw => RevocationStatus.Unknown($"{source} {flaw.Predicate}"),
        };
}
