using PSTransfer.Engine.Trust.Advice;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;
using PSTransfer.Engine.Trust.Revocation;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Trust;

/// <summary>Every handshake and every offline check ends here.</summary>
internal static class Verifier
{
    public static async Task<Verdict> VerifyAsync(Peer peer, TrustPolicy policy, Fetch fetch, CancellationToken cancel)
    {
        var leaf = peer.Chain.ElementAtOrDefault(peer.LeafIndex);
        policy = policy.For(peer);
        Verdict verdict;
        try
        {
            verdict = await JudgeAsync(new(peer, new(leaf ?? throw new FormatException("none was sent")), policy, fetch, cancel));
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            verdict = Unreadable(peer, policy, error);
        }

        return policy.Pins.Count + policy.StoredAnchors.Length > 0 && verdict.IsAccepted ? WithVoucher(verdict, policy) : verdict;
    }

    private static Verdict WithVoucher(Verdict accepted, TrustPolicy policy) => accepted with
    {
        IsPinned = policy.Pins.Count > 0,
        Entry = policy.VouchingPin ?? (accepted is { IsVerified: true, Path: [.., var top] }
            ? Array.Find(policy.StoredAnchors, entry => entry.Fingerprint == top.Sha256Fingerprint)
            : null),
    };

    private static async Task<Verdict> JudgeAsync(VerificationContext context)
    {
        var policy = context.Policy;
        var (path, pathFindings, finder) = await PathSearch.RunAsync(context);
        List<Finding> findings =
            [.. pathFindings, .. HostNameCheck.Run(context), .. ChainWarnings.Find(context, path), .. CheckPins(context.Peer, policy)];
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

        // Where a stored key has changed, that is the cause, and not what the pin used to excuse.
        var hasKeyChanged = policy.StoredPins.Length > 0 && findings.Exists(finding => finding.Code == FindingCode.PinMismatch);

        // As in curl, a pin and a required staple are not part of the check that can be skipped.
        bool Stands(Finding finding) => context.Blocks(finding)
            && !(hasKeyChanged && policy.IsHarmlessWhenPinned(finding.Code))
            && (!policy.Options.SkipCertificateCheck || finding == staple || finding.Code == FindingCode.PinMismatch);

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
            Steps = remedies.OfferedSteps,
        };
    }

    private static Verdict Unreadable(Peer peer, TrustPolicy policy, Exception error)
    {
        var reason = PrintableText.Line(error.Message).TrimEnd('.');
        var malformed = VerificationContext.Error(FindingCode.Malformed, null, $"The certificate cannot be read: {reason}.") with
        {
            Severity = policy.Options.SkipCertificateCheck ? FindingSeverity.Warning : FindingSeverity.Error,
            Remedy = Remedies.Reissue,
        };
        var findings = CheckPins(peer, policy).Prepend(malformed).ToList();
        if (policy.Options.RequireStaple)
        {
            findings.Add(
                VerificationContext.Error(FindingCode.StapleMissing, null, "A staple is required, and none can vouch for such a certificate."));
        }

        return new(FindingList.Rank(findings), [], IsVerified: false);
    }

    private static IEnumerable<Finding> CheckPins(Peer peer, TrustPolicy policy)
    {
        var leaf = peer.Chain.ElementAtOrDefault(peer.LeafIndex);
        var actual = policy.Pins.Count == 0 ? null : PinSet.Of(leaf) ?? "unreadable";
        if (actual is null || policy.Pins.Contains(actual))
        {
            yield break;
        }

        var parsed = leaf is null ? null : ParsedCertificate.TryParse(leaf);
        var pinned = policy.Pins.Count == 1 ? $"not the pinned {policy.Pins[0]}" : $"none of the {policy.Pins.Count} pinned keys";
        var message = policy.StoredPins is [.., var stored]
            ? $"The key of {TransferUrl.Bracketed(stored.Host)}:{stored.Port} has changed since it was trusted on {stored.Day}. "
                + $"Its certificate's SHA-256 fingerprint was {stored.Fingerprint} and is now {leaf?.Sha256Fingerprint}."
            : $"The public key of {parsed?.Subject.ToString() ?? "the peer"} is {actual}, which is {pinned}.";
        yield return VerificationContext.Error(FindingCode.PinMismatch, parsed, message);
    }
}
