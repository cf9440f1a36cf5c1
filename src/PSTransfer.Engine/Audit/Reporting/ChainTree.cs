namespace PSTransfer.Engine.Audit.Reporting;

/// <param name="Depth">Zero for the top of the tree, and for a certificate that is no part of it.</param>
/// <param name="Certificate">Null for an issuer that is known only by its name.</param>
internal sealed record ChainLink(int Depth, string Name, CertificateInfo? Certificate, Finding[] Findings)
{
    /// <summary>The server did not send it.</summary>
    public bool IsAbsent { get; init; }

    public bool IsFaulty => Findings.Any(finding => finding.Severity == FindingSeverity.Error);
}

/// <summary>Lays a chain out from its root down to its leaf, with each finding at the link that it is about.</summary>
internal static class ChainTree
{
    public static List<ChainLink> Of(CertificateInfo[] chain, Finding[] findings)
    {
        // A finding may be about a certificate that was not sent, such as an expired root.
        var rest = chain.Concat(findings.Select(finding => finding.Certificate).OfType<CertificateInfo>())
            .DistinctBy(each => each.Sha256Fingerprint).ToList();
        List<CertificateInfo> path = [];
        for (var next = chain.FirstOrDefault(); next is not null; next = next.IsSelfSigned ? null : rest.Find(each => each.Subject == next.Issuer))
        {
            rest.Remove(next);
            path.Insert(0, next);
        }

        // The fault of an unknown issuer lies with the link that is absent.
        ChainLink[] above = path is [{ IsSelfSigned: false } top, ..]
            ? [new(0, top.IssuerName, null, Array.FindAll(findings, finding => finding.Code == FindingCode.UnknownIssuer)) { IsAbsent = true }]
            : [];
        ChainLink Link(CertificateInfo each, int depth) =>
            new(
                depth,
                each.Name,
                each,
                [.. findings.Where(finding => IsSame(finding.Certificate, each)).Except(above.SelectMany(link => link.Findings))])
            {
                IsAbsent = !chain.Any(sent => IsSame(sent, each)),
            };
        return [.. above, .. path.Select((each, index) => Link(each, above.Length + index)), .. rest.Select(each => Link(each, 0))];
    }

    private static bool IsSame(CertificateInfo? one, CertificateInfo other) => one is not null && one.Der.AsSpan().SequenceEqual(other.Der);
}
