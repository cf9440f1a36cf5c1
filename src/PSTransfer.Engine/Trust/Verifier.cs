using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;
using PSTransfer.Engine.Trust.Revocation;

namespace PSTransfer.Engine.Trust;

/// <summary>Every handshake and every offline check ends here.</summary>
internal static class Verifier
{
    public static async Task<Verdict> VerifyAsync(Peer peer, TrustPolicy policy, Fetch fetch, CancellationToken cancel)
    {
        var leaf = peer.Chain.ElementAtOrDefault(peer.LeafIndex);
        try
        {
            return await JudgeAsync(new(peer, new(leaf ?? throw new FormatException("none was sent")), policy, fetch, cancel));
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return Unreadable(leaf, policy, error);
        }
    }

    private static async Task<Verdict> JudgeAsync(VerificationContext context)
    {
        var policy = context.Policy;
        var (path, pathFindings, finder) = await PathSearch.RunAsync(context);
        List<Finding> findings =
            [.. pathFindings, .. HostNameCheck.Run(context), .. ChainWarnings.Find(context, path), .. CheckPins(context.Leaf.Info, policy)];
        var staple = policy.Options.RequireStaple ? StapleCheck.Run(context, path.IssuerOfLeaf ?? finder.SignerOf(context.Leaf)) : null;
        if (staple is not null)
        {
            findings.RemoveAll(finding => finding.Code == staple.Code && finding.Certificate == staple.Certificate);
            findings.Add(staple);
        }

        // The usual case, which should not pay for compiling the rest.
        if (findings.Count == 0)
        {
            return new([], path.Infos, IsVerified: policy.Verifies(path.Top));
        }

        // As in curl, a pin and a required staple are not part of the check that can be skipped.
        bool Stands(Finding finding) =>
            context.Blocks(finding) && (!policy.Options.SkipCertificateCheck || finding == staple || finding.Code == FindingCode.PinMismatch);

        var remedies = new Remedies(context, path, findings, staple);
        var final = findings.Select(finding => finding with
        {
            Severity = Stands(finding) ? FindingSeverity.Error : FindingSeverity.Warning,
            Remedy = remedies.For(finding),
        });
        var isVerified = policy.Verifies(path.Top) && context.Leaf.Defect is null
            && findings.TrueForAll(finding => finding.Severity == FindingSeverity.Warning);
        var isStapleTheCause = staple is not null && FindingList.Rank(findings.Where(Stands)) is [var cause, ..] && cause == staple;
        return new(FindingList.Rank(final), path.Infos, isVerified)
        {
            ErrorCode = isStapleTheCause ? TransferErrorCode.InvalidCertificateStatus : null,
        };
    }

    private static Verdict Unreadable(CertificateInfo? leaf, TrustPolicy policy, Exception error)
    {
        var reason = PrintableText.Line(error.Message).TrimEnd('.');
        var malformed = VerificationContext.Error(FindingCode.Malformed, null, $"The certificate cannot be read: {reason}.") with
        {
            Severity = policy.Options.SkipCertificateCheck ? FindingSeverity.Warning : FindingSeverity.Error,
            Remedy = Remedies.Reissue,
        };
        var findings = CheckPins(leaf, policy).Prepend(malformed).ToList();
        if (policy.Options.RequireStaple)
        {
            findings.Add(
                VerificationContext.Error(FindingCode.StapleMissing, null, "A staple is required, and none can vouch for such a certificate."));
        }

        return new(FindingList.Rank(findings), [], IsVerified: false);
    }

    private static IEnumerable<Finding> CheckPins(CertificateInfo? leaf, TrustPolicy policy)
    {
        if (policy.Pins.Count > 0 && (PinSet.Of(leaf) ?? "unreadable") is var actual && !policy.Pins.Contains(actual))
        {
            var pinned = policy.Pins.Count == 1 ? $"not the pinned {policy.Pins[0]}" : $"none of the {policy.Pins.Count} pinned keys";
            var parsed = leaf is null ? null : ParsedCertificate.TryParse(leaf);
            var owner = parsed?.Subject.ToString() ?? "the peer";
            yield return VerificationContext.Error(FindingCode.PinMismatch, parsed, $"The public key of {owner} is {actual}, which is {pinned}.");
        }
    }
}
