using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Trust.Paths;

/// <summary>The operating system's validator, never allowed to download a certificate or a CRL.</summary>
internal static class PlatformValidator
{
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
                && chain.ChainStatus.Length == 0
                && chain.ChainElements.Select(element => ContentHash.Of(element.Certificate.RawDataMemory.Span))
                    .SequenceEqual(path.Certificates.Select(each => each.Id));
        }
        catch (CryptographicException)
        {
            return false;
        }
    }

    public static X509Chain Prepare(IEnumerable<CertificateInfo> others, DateTimeOffset time)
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
