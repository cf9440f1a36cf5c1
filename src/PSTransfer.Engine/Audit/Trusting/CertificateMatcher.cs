using PSTransfer.Engine.Certificates.Bundles;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>A certificate's SHA-256 fingerprint or the pin of its key, as its owner has given it.</summary>
internal sealed record CertificateMatcher(string Text)
{
    public static CertificateMatcher Parse(string text) =>
        new(text.TrimStart().StartsWith("sha256//", StringComparison.OrdinalIgnoreCase) ? PinSet.Normalize(text.Trim()) : Fingerprint.Parse(text));

    public bool Matches(CertificateInfo certificate) => Text == certificate.Sha256Fingerprint || Text == PinSet.Of(certificate);

    public override string ToString() => Text;
}
