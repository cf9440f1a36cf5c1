using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust;

/// <summary>The verdict on a chain that came from a file, where the leaf may stand anywhere.</summary>
internal static class OfflineCheck
{
    public static async Task<CertificateChainReport> RunAsync(Peer peer, TrustPolicy policy, Fetch fetch, CancellationToken cancel)
    {
        peer = peer with { LeafIndex = FindLeaf(peer.Chain) };
        var verdict = await Verifier.VerifyAsync(peer, policy, fetch, cancel);
        var end = verdict.Path.Min(each => ParsedCertificate.TryParse(each)?.NotAfter);

        // What was fetched is vouched for by now. What the caller gave stays as it was.
        var given = peer.Chain.Concat(peer.Intermediates).ToHashSet();
        var chain = verdict.Path.Select(each => verdict.IsVerified && !given.Contains(each) ? each.With(isFromUnverifiedServer: false) : each);
        return new()
        {
            Path = peer.Chain[peer.LeafIndex].Source,
            IsValid = verdict.IsAccepted,
            Findings = [.. verdict.Findings],
            Chain = [.. chain],
            DaysRemaining = end - (peer.Time ?? DateTimeOffset.UtcNow) is { } left ? (int)Math.Floor(left.TotalDays) : null,
            TrustSource = verdict.Entry?.ToString() ?? policy.Source,
        };
    }

    // The first that issued none of the others, and is no CA if there is such a one. An unreadable one might be it, and is refused.
    private static int FindLeaf(IReadOnlyList<CertificateInfo> chain)
    {
        var parsed = chain.Select(ParsedCertificate.TryParse).ToList();
        var issuers = parsed.Where(each => each is { IsSelfIssued: false }).Select(each => each!.Issuer.Key).ToHashSet();
        return Enumerable.Range(0, parsed.Count)
            .MinBy(index => parsed[index] is { } each ? (issuers.Contains(each.Subject.Key) ? 2 : 0) + (each.IsAuthority ? 1 : 0) : 0);
    }
}
