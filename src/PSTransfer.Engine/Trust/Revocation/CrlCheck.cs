using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Revocation;

/// <summary>Weighs the CRLs at hand for one certificate (RFC 5280, section 6.3).</summary>
internal static class CrlCheck
{
    /// <param name="findSigner">Gives the certificate that signed a list, if that one has the right to.</param>
    public static async Task<RevocationStatus> RunAsync(
        ParsedCertificate certificate,
        IReadOnlyList<RevocationList> lists,
        DateTimeOffset time,
        Func<RevocationList, Task<ParsedCertificate?>> findSigner)
    {
        var covered = 0;
        string? problem = null;
        foreach (var crl in lists.Where(crl => !crl.IsDelta).OrderByDescending(crl => crl.ThisUpdate).ThenByDescending(crl => crl.Number))
        {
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

            var deltas = lists.Where(each => each.Updates(crl) && each.UnknownExtension is null && each.Signed.IsSignedBy(signer)).ToList();
            var newest = deltas.Where(each => Staleness(each, time) is null).MaxBy(each => each.Number) ?? crl;
            var staleness = Staleness(newest, time);

            // The newest word on a hold is the one that counts, but any list can prove a revocation.
            var isDecisive = staleness is null && (reasons & ~covered) != 0;
            var latest = newest != crl && newest.Find(certificate) is not null ? newest : crl;
            foreach (var list in deltas.Prepend(crl))
            {
                if (list.Find(certificate) is { Reason: not X509RevocationReason.RemoveFromCrl } entry
                    && ((isDecisive && list == latest) || RevocationStatus.IsLasting(entry.Date, entry.Reason, time)))
                {
                    return RevocationStatus.Revoked(entry.Date, entry.Reason, list.Source);
                }
            }

            covered |= staleness is null ? reasons : 0;
            problem ??= staleness is null ? null : $"{crl.Source} {staleness}";
        }

        problem ??= covered == 0 ? $"no CRL of {certificate.Issuer} covers it" : "its CRLs cover only some reasons for revoking";
        return covered == CrlScope.AllReasons ? RevocationStatus.Good : RevocationStatus.Unknown(problem);
    }

    private static string? Staleness(RevocationList crl, DateTimeOffset time) => RevocationStatus.Staleness(crl.ThisUpdate, crl.NextUpdate, time);
}
