using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Certificates;

/// <summary>A certificate paired with its private key, which may stand anywhere in the same file or in another.</summary>
internal static class KeyedCertificate
{
    // Each is tried with each certificate.
    private const int MaxKeys = 100;

    public static X509Certificate2 Pair(CertificateFile certificates, CertificateFile keys) => Match(certificates, keys) is (var pair, null)
        ? pair
        : throw keys.Error("holds an Ed25519 or Ed448 key, which serves only for a client certificate. Use an RSA or EC key.");

    /// <summary>The certificate holds its key, unless that is given beside it.</summary>
    public static (X509Certificate2 Certificate, EdwardsKey? Key) Match(CertificateFile certificates, CertificateFile keys)
    {
        if (keys.PrivateKeys.Count > MaxKeys)
        {
            throw keys.Error($"holds more than {MaxKeys} private keys, which is the limit. Put the one to use in a file of its own.");
        }

        var candidates = certificates.RequireCertificates().Select(certificates.Load).ToList();
        foreach (var entry in keys.RequirePrivateKeys())
        {
            using var key = entry.Open(keys);

            // A renewal keeps the key, and the old certificate is often left in the file.
            foreach (var candidate in candidates.OrderBy(each => each.NotBefore > DateTime.Now).ThenByDescending(each => each.NotAfter))
            {
                if (key is EdwardsKey edwards && edwards.BelongsTo(candidate.Certificate))
                {
                    return (new(candidate.Certificate), edwards);
                }

                if (TryPair(candidate.Certificate, key) is { } pair)
                {
                    return (pair, null);
                }
            }
        }

        var leaf = candidates.Find(each => !each.IsCertificateAuthority) ?? candidates[0];
        throw keys.Error($"holds a private key that does not match the certificate \"{leaf.Name}\" in '{certificates.Source}'. They are not a pair.");
    }

    public static X509Certificate2? TryPair(X509Certificate2 certificate, AsymmetricAlgorithm key)
    {
        try
        {
            return key switch
            {
                RSA rsa => certificate.CopyWithPrivateKey(rsa),
                ECDsa ec => certificate.CopyWithPrivateKey(ec),
                _ => null,
            };
        }
        catch (Exception mismatch) when (mismatch is ArgumentException or CryptographicException)
        {
            return null;
        }
    }
}
