using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>A candidate: certificates from the leaf upwards, each naming the next as its issuer.</summary>
/// <param name="IsAnchored">The last one is trusted.</param>
internal sealed record CertificatePath(ParsedCertificate[] Certificates, bool IsAnchored)
{
    /// <summary>What the system's validator holds against a path that it built.</summary>
    public X509ChainStatus[] SystemStatus { get; init; } = [];

    public ParsedCertificate Leaf => Certificates[0];

    public ParsedCertificate Top => Certificates[^1];

    public ParsedCertificate? IssuerOfLeaf => Certificates.ElementAtOrDefault(1);

    /// <summary>Whether the top needs no issuer, so that its own signature and revocation are of no account.</summary>
    public bool IsComplete => IsAnchored || Top.IsRoot;

    public bool IsLoneLeaf => Certificates.Length == 1 && IsComplete;

    public IEnumerable<(ParsedCertificate Issued, ParsedCertificate Issuer)> Links => Certificates.Zip(Certificates.Skip(1));

    public bool IsForged => Links.Any(link => !link.Issued.Signed.IsSignedBy(link.Issuer));

    public IReadOnlyList<CertificateInfo> Infos => Array.ConvertAll(Certificates, certificate => certificate.Info);

    public bool Has(string extension) => Array.Exists(Certificates, certificate => certificate.Has(extension));
}
