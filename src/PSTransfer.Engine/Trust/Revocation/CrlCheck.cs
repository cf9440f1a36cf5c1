using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Weighs the CRLs at hand for one certificate (RFC 5280, section 6.3).</summary>
internal static class CrlCheck
{
    // Each costs a signature check, and each delta is held against each complete list.
    private const int MaxLists = 256;

    /// <param name="findSigner">Gives the certificate that signed a list, if that one has the right to.</param>
    public static async Task<RevocationStatus> RunAsync(
        ParsedCertificate certificate,
        IReadOnlyList<RevocationList> all,
        VerificationContext context,
        Func<RevocationList, Task<ParsedCertificate?>> findSigner)
    {
        var relevant = all.Where(crl => CrlScope.MayCover(crl, certificate)).DistinctBy(crl => crl.Signed.Id)
            .OrderByDescending(crl => crl.ThisUpdate).ThenByDescending(crl => crl.Number).ToList();
        var lists = relevant.Take(MaxLists).ToList();
        var entries = lists.ToDictionary(crl => crl, crl => new Lazy<RevocationList.Entry?>(() => crl.Find(certificate)));
        var deltasBySigner = new Dictionary<string, List<RevocationList>>();
        var (covered, good, problem) = (0, RevocationStatus.Good, (string?)null);
        foreach (var crl in lists.Where(crl => !crl.IsDelta))
        {
            context.Cancel.ThrowIfCancellationRequested();
            var reasons = CrlScope.Reasons(crl, certificate);
            if (reasons == 0)
            {
                continue;
            }

            if (crl.UnknownExtension is not null || await findSigner(crl) is not { } signer)
            {
                problem ??= crl.UnknownExtension is { } oid
                    ? $"{crl.Source} has the unknown critical extension {oid}"
                    : $"{crl.Source} is not signed by a valid key that may sign CRLs for {crl.Issuer}";
                continue;
            }

            if (!deltasBySigner.TryGetValue(signer.Id, out var signed))
            {
                signed = lists.FindAll(each => each is { IsDelta: true, UnknownExtension: null } && each.Signed.IsSignedBy(signer));
                deltasBySigner[signer.Id] = signed;
            }

            RevocationStatus Strength(RevocationList list) => Flaw.Weigh(Flaw.Of(list.Signed, signer), list.Source, context.Policy);
            var deltas = signed.FindAll(each => each.Updates(crl));
            var newest = deltas.OrderByDescending(each => each.Number)
                .FirstOrDefault(each => Staleness(each, context) is null && Strength(each).IsKnown) ?? crl;
            var staleness = Staleness(newest, context);

            // The newest word on a hold is the one that counts, but any list can prove a revocation.
            var isDecisive = staleness is null && (reasons & ~covered) != 0;
            var latest = entries[newest].Value is not null ? newest : crl;
            foreach (var list in deltas.Prepend(crl))
            {
                if (entries[list].Value is { Reason: not X509RevocationReason.RemoveFromCrl } entry
                    && ((isDecisive && list == latest) || RevocationStatus.IsLasting(entry.Date, entry.Reason, context.Time)))
                {
                    return RevocationStatus.Revoked(entry.Date, entry.Reason, list.Source);
                }
            }

            var worth = staleness is not null ? RevocationStatus.Unknown($"{crl.Source} {staleness}") : Strength(crl);
            worth = worth == RevocationStatus.Good ? Strength(newest) : worth;
            if (!worth.IsKnown)
            {
                problem ??= worth.Evidence;
            }
            else if (isDecisive)
            {
                covered |= reasons;
                good = worth.Fault is null ? good : worth;
            }
        }

        if (relevant.Count > MaxLists)
        {
            return RevocationStatus.Unknown($"more than {MaxLists} CRLs may cover it, which is the limit");
        }

        problem ??= covered == 0 ? $"no CRL of {certificate.Issuer} covers it" : "its CRLs cover only some reasons for revoking";
        return covered == CrlScope.AllReasons ? good : RevocationStatus.Unknown(problem);
    }

    private static string? Staleness(RevocationList crl, VerificationContext context) =>
        RevocationStatus.Staleness(crl.ThisUpdate, crl.NextUpdate, context.Time);
}
