using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust;

/// <summary>What works here and today, but will fail soon or with other clients.</summary>
internal static class ChainWarnings
{
    private const int SoonDays = 30;
    private const int MaxUnusedReported = 10;

    public static IEnumerable<Finding> Find(VerificationContext context, CertificatePath path)
    {
        foreach (var certificate in path.Certificates)
        {
            if (certificate.IsValidAt(context.Time) && (certificate.NotAfter - context.Time).Days is < SoonDays and var days)
            {
                var when = days switch { 0 => "within a day", 1 => "in 1 day", _ => $"in {days} days" };
                yield return context.Warning(FindingCode.ExpiresSoon, certificate, $"expires {when}, on {Dates.Utc(certificate.NotAfter)}.");
            }
        }

        var sent = context.Peer.Chain.Select(ParsedCertificate.TryParse).OfType<ParsedCertificate>().ToList();
        var used = path.Certificates.Select(step => sent.Find(each => each.Id == step.Id)).OfType<ParsedCertificate>().ToList();
        if (used.Zip(used.Skip(1)).FirstOrDefault(link => sent.IndexOf(link.Second) < sent.IndexOf(link.First)) is ({ } issued, { } issuer))
        {
            yield return context.Warning(FindingCode.ChainOutOfOrder, issuer, $"comes before {issued.Subject}, which it issued.");
        }

        // Windows and macOS remember intermediates, so a server that lacks one works here and fails from a new machine.
        if (path.Certificates is [_, { Info.Source: SystemStore.Name } stored, _, ..] && !sent.Exists(stored.IsSameEntityAs))
        {
            yield return context.Warning(
                FindingCode.MissingIntermediate, stored, "is missing from the chain. This machine has it, and others may not.");
        }

        // A current cross-signature, or a root above our anchor, is there for clients that trust other roots.
        var wanted = path.Certificates.Select(each => each.Issuer.Key).ToHashSet();
        var unused = new List<Finding>();
        foreach (var extra in sent.Except(used))
        {
            var isRepeat = used.Exists(each => each.Id == extra.Id);
            if (!isRepeat && extra.IsValidAt(context.Time) && wanted.Contains(extra.Subject.Key))
            {
                wanted.Add(extra.Issuer.Key);
                continue;
            }

            var message = $"The chain holds {extra.Subject}{(isRepeat ? " twice" : ", which is no part of the path")}.";
            unused.Add(VerificationContext.Error(FindingCode.UnusedCertificate, extra, message) with { Severity = FindingSeverity.Warning });
        }

        foreach (var finding in unused.Take(MaxUnusedReported))
        {
            yield return finding;
        }
    }
}
