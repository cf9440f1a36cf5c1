using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>Lists the ways up from a certificate, the likeliest first, dead ends too. Its budget covers all its searches.</summary>
internal sealed class PathFinder(VerificationContext context, CertificatePool others)
{
    public const int MaxLength = 16;
    public const int MaxSignatureChecks = 400;

    private int _signatureChecks;

    /// <summary>A limit cut a search short.</summary>
    public bool GaveUp { get; private set; }

    private TrustStore Anchors => context.Policy.Store;

    public IEnumerable<CertificatePath> From(ParsedCertificate start) => Extend([start]);

    public IEnumerable<ParsedCertificate> Named(DistinguishedName subject) =>
        Anchors.Named(subject).Concat(others.Named(subject)).DistinctBy(each => each.Id);

    public ParsedCertificate? SignerOf(ParsedCertificate certificate) =>
        Named(certificate.Issuer).FirstOrDefault(issuer => Signed(certificate.Signed, issuer));

    /// <summary>Checks a signature, while the budget lasts.</summary>
    public bool Signed(SignedData data, ParsedCertificate signer)
    {
        context.Cancel.ThrowIfCancellationRequested();
        var isSpent = ++_signatureChecks > MaxSignatureChecks;
        GaveUp |= isSpent;
        return !isSpent && data.IsSignedBy(signer);
    }

    private IEnumerable<CertificatePath> Extend(ParsedCertificate[] path)
    {
        var isAnchor = Anchors.Contains(path[^1]);
        var goesOn = false;
        foreach (var longer in Issuers(path, isAnchor).SelectMany(issuer => Extend([.. path, issuer])))
        {
            goesOn = true;
            yield return longer;
        }

        if (!goesOn)
        {
            yield return new(path, isAnchor);
        }
    }

    private IEnumerable<ParsedCertificate> Issuers(ParsedCertificate[] path, bool isAnchor)
    {
        // An intermediate that lies in the bundle beside its root can still be revoked by that root.
        var top = path[^1];
        GaveUp |= path.Length == MaxLength;
        if (path.Length == MaxLength || (isAnchor && (top.IsRoot || !context.Policy.ChecksRevocation)) || (top.IsRoot && Signed(top.Signed, top)))
        {
            yield break;
        }

        var candidates = (isAnchor ? Anchors.Named(top.Issuer) : Named(top.Issuer))
            .Where(issuer => !Array.Exists(path, issuer.IsSameEntityAs))
            .OrderBy(issuer => (top.NamesOtherKeyThan(issuer) ? 2 : 0) + (issuer.IsValidAt(context.Time) ? 0 : 1))
            .ToList();
        var isSigned = false;
        foreach (var issuer in candidates.Where(issuer => Signed(top.Signed, issuer)))
        {
            isSigned = true;
            yield return issuer;
        }

        // With no true signer about, one that the certificate claims shows a bad signature. Any other only shares its name.
        if (!isSigned && !isAnchor && !GaveUp && !top.IsRoot && candidates is [var claimed, ..] && !top.NamesOtherKeyThan(claimed))
        {
            yield return claimed;
        }
    }
}
