using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Trust.Parsing;
using PSTransfer.Engine.Trust.Paths;

namespace PSTransfer.Engine.Trust.Export;

/// <summary>Finds the leaf in a heap of certificates, and the chain above it. It goes by signatures, and judges no trust.</summary>
internal sealed class ChainOrder
{
    private readonly List<ParsedCertificate> _all;
    private int _signatureChecks;

    public ChainOrder(IEnumerable<CertificateFile> files) => _all =
    [
        // Of two copies, the one that no unverified server sent is kept.
        .. files.SelectMany(file => file.Certificates.Select(each => Parse(file, each)))
            .GroupBy(each => each.Id, (_, copies) => copies.MinBy(each => each.Info.IsFromUnverifiedServer)!),
    ];

    public IEnumerable<CertificateInfo> All => _all.Select(each => each.Info);

    /// <param name="keys">If there are any, the leaf must go with one of them.</param>
    public CertificateInfo FindLeaf(string? fingerprint, IReadOnlyList<PrivateKey> keys)
    {
        var ends = fingerprint is null ? Ends() : Named(Fingerprint.Parse(fingerprint));
        var leaves = ends.Exists(each => !each.IsCertificateAuthority) ? ends.FindAll(each => !each.IsCertificateAuthority) : ends;
        if (keys is [])
        {
            return leaves is [var only] ? only : throw Ambiguous(leaves);
        }

        var newestFirst = KeyedCertificate.NewestFirst(ends).ToList();
        return keys.Select(key => newestFirst.Find(key.BelongsTo)).OfType<CertificateInfo>().Distinct().ToList() switch
        {
            [] => throw Mismatch(leaves[0], keys),
            [var only] => only,
            var several => throw Ambiguous(several),
        };
    }

    /// <summary>The leaf, and then each certificate after all that it issued. Every way up is kept, for clients that trust different roots.</summary>
    public List<CertificateInfo> From(CertificateInfo leaf)
    {
        List<CertificateInfo> chain = [];
        HashSet<ParsedCertificate> seen = [];
        void Visit(ParsedCertificate certificate)
        {
            if (seen.Add(certificate))
            {
                // The chain is built from its end, so the best issuer comes last.
                IssuersOf(certificate).Reverse().ToList().ForEach(Visit);
                chain.Insert(0, certificate.Info);
            }
        }

        Visit(_all.Find(each => each.Info == leaf)!);
        return chain;
    }

    private static ParsedCertificate Parse(CertificateFile file, CertificateInfo certificate)
    {
        try
        {
            return new(file.Load(certificate));
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            throw file.Error($"is damaged: the certificate \"{certificate.Name}\" cannot be read.", error);
        }
    }

    private static TransferException Ambiguous(List<CertificateInfo> leaves)
    {
        var cause = leaves.TrueForAll(each => each.IsCertificateAuthority)
            ? "There is no leaf, only CAs that make no single chain. New-CaBundle joins those. To export one of them, give its -Fingerprint:"
            : $"There are {leaves.Count} leaves, and a file has one. Give its key as -KeyFile, or its -Fingerprint:";
        return new(TransferErrorCode.InvalidUsage, (cause + BundleSelection.Describe(leaves)).Split('\n'));
    }

    private TransferException Mismatch(CertificateInfo leaf, IReadOnlyList<PrivateKey> keys)
    {
        var owner = All.FirstOrDefault(each => keys.Any(key => key.BelongsTo(each)));
        var cause = owner is null ? "They are not a pair." : $"It is the key of \"{owner.Name}\".";
        return keys[0].File.Error($"holds a private key that does not match the certificate \"{leaf.Name}\". {cause}");
    }

    private List<CertificateInfo> Named(string fingerprint) => All.FirstOrDefault(each => each.Sha256Fingerprint == fingerprint) is { } named
        ? [named]
        : throw new TransferException(
            TransferErrorCode.InvalidUsage, $"No certificate has the fingerprint {fingerprint}. Given:{BundleSelection.Describe(All)}".Split('\n'));

    // Those that issued no other. CAs that have all signed each other leave none, and then any might be meant.
    private List<CertificateInfo> Ends()
    {
        var issued = _all.Where(each => !each.IsRoot).ToLookup(each => each.Issuer.Key);
        var ends = _all.FindAll(issuer => issued[issuer.Subject.Key].All(each => each == issuer || each.NamesOtherKeyThan(issuer)));
        return (ends is [] ? _all : ends).ConvertAll(each => each.Info);
    }

    // An expired issuer beside a current one breaks some clients. OpenSSL stops at a root, so a cross-signature must come before it.
    private IEnumerable<ParsedCertificate> IssuersOf(ParsedCertificate certificate)
    {
        var issuers = certificate.IsRoot ? [] : _all.FindAll(each => each.Subject.Matches(certificate.Issuer) && Signed(certificate, each));
        var current = issuers.FindAll(each => each.NotAfter > DateTimeOffset.UtcNow);
        return (current is [] ? issuers : current).OrderBy(each => each.IsRoot).ThenByDescending(each => each.NotAfter).ThenBy(each => each.Id);
    }

    private bool Signed(ParsedCertificate certificate, ParsedCertificate issuer) => ++_signatureChecks <= PathFinder.MaxSignatureChecks
        ? certificate.Signed.IsSignedBy(issuer)
        : throw new TransferException(
            TransferErrorCode.InvalidUsage,
            $"The chain takes over {PathFinder.MaxSignatureChecks} signature checks to find. Give fewer certificates.");
}
