using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Trust.Parsing;
using static System.Security.Cryptography.X509Certificates.X509ChainStatusFlags;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>The operating system's validator, never allowed to download a certificate or a CRL.</summary>
internal static class PlatformValidator
{
    private const X509ChainStatusFlags Untrusted = UntrustedRoot | PartialChain | ExplicitDistrust;

    /// <summary>
    /// Whether it accepts exactly this path. A handshake has already loaded it, which makes it the quick way to confirm a plain path.
    /// It has quirks, so a "no" only sends the question on to BouncyCastle.
    /// </summary>
    public static bool Confirms(CertificatePath path, DateTimeOffset time)
    {
        try
        {
            using var chain = Prepare(path.Infos.Skip(1), time);
            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.CustomTrustStore.Add(path.Top.Info.Certificate);
            return chain.Build(path.Leaf.Info.Certificate)
                && chain.ChainElements.Select(element => ContentHash.Of(element.Certificate.RawDataMemory.Span))
                    .SequenceEqual(path.Certificates.Select(each => each.Id));
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    /// <summary>The path that it builds to the system's roots.</summary>
    public static CertificatePath? AskSystem(Inquiry inquiry, IEnumerable<CertificateInfo> others)
    {
        try
        {
            using var chain = Prepare(others.Where(each => each != inquiry.Leaf.Info), inquiry.Time);
            if (Oids.Of(inquiry.Peer.Purpose) is { } purpose)
            {
                chain.ChainPolicy.ApplicationPolicy.Add(new Oid(purpose, null));
            }

            var isValid = chain.Build(inquiry.Leaf.Info.Certificate);
            var issuers = chain.ChainElements.Skip(1).Select(element => new ParsedCertificate(new(element.Certificate)));
            var isAnchored = isValid || (chain.ChainStatus.Length > 0 && Array.TrueForAll(chain.ChainStatus, each => (each.Status & Untrusted) == 0));
            return new([inquiry.Leaf, .. issuers], isAnchored) { SystemStatus = isAnchored ? chain.ChainStatus : [] };
        }
        catch (Exception error) when (Der.IsMalformed(error))
        {
            return null;
        }
    }

    /// <summary>What the system holds against its own path, where no finding says so already.</summary>
    public static List<Finding> Objections(Inquiry inquiry, CertificatePath path, List<Finding> known) => path.SystemStatus.Length == 0 ? [] :
    [
        .. path.SystemStatus
            .Where(status => status.Status != NoError && !known.Exists(finding => CodesFor(status.Status).Contains(finding.Code)))
            .Select(status => inquiry.Fault(
                CodesFor(status.Status)[0], path.Leaf, $"is refused by the system: {PrintableText.Line(status.StatusInformation.Trim())}")),
    ];

    private static FindingCode[] CodesFor(X509ChainStatusFlags status) => status switch
    {
        NotTimeValid => [FindingCode.Expired, FindingCode.NotYetValid],
        Revoked => [FindingCode.Revoked],
        NotSignatureValid => [FindingCode.BadSignature],
        HasWeakSignature => [FindingCode.WeakSignature, FindingCode.WeakKey],
        NotValidForUsage => [FindingCode.WrongPurpose, FindingCode.NotACertificateAuthority],
        InvalidBasicConstraints => [FindingCode.NotACertificateAuthority, FindingCode.PathTooLong],
        InvalidPolicyConstraints or NoIssuanceChainPolicy => [FindingCode.PolicyViolation],
        InvalidExtension or HasNotSupportedCriticalExtension => [FindingCode.UnknownCriticalExtension],
        InvalidNameConstraints or HasNotSupportedNameConstraint or HasNotDefinedNameConstraint or HasNotPermittedNameConstraint
            or HasExcludedNameConstraint => [FindingCode.NameConstraintViolation],
        _ => [FindingCode.Malformed],
    };

    private static X509Chain Prepare(IEnumerable<CertificateInfo> others, DateTimeOffset time)
    {
        var policy = new X509ChainPolicy
        {
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
            VerificationTime = time.UtcDateTime,
        };
        policy.ExtraStore.AddRange(others.Select(each => each.Certificate).ToArray());
        return new() { ChainPolicy = policy };
    }
}
