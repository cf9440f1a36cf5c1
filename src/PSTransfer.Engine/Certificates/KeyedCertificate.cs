using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates.Reading;

namespace PSTransfer.Engine.Certificates;

/// <summary>A certificate paired with its private key, which may stand anywhere in the same file or in another.</summary>
internal static class KeyedCertificate
{
    public static X509Certificate2 Pair(CertificateFile certificates, CertificateFile keys) => Match(certificates, keys) is (var pair, null)
        ? pair
        : throw keys.Error("holds an Ed25519 or Ed448 key, which serves only for a client certificate. Use an RSA or EC key.");

    /// <summary>The certificate holds its key, unless that is given beside it.</summary>
    public static (X509Certificate2 Certificate, EdwardsKey? Key) Match(CertificateFile certificates, CertificateFile keys)
    {
        var candidates = certificates.RequireCertificates().Select(certificates.Load).ToList();
        foreach (var opened in PrivateKey.In(keys))
        {
            using var key = opened.Value;
            foreach (var candidate in NewestFirst(candidates))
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

    /// <summary>A renewal keeps the key, and the old certificate is often left in the file. One that is not valid yet comes last.</summary>
    public static IEnumerable<CertificateInfo> NewestFirst(IEnumerable<CertificateInfo> certificates) =>
        certificates.OrderBy(each => each.NotBefore > DateTime.Now).ThenByDescending(each => each.NotAfter);

    /// <summary>The key that a certificate object holds. Windows gives up most keys only inside a PKCS#12 file.</summary>
    public static PrivateKeyEntry KeyOf(X509Certificate2 certificate) => new(DerKind.Pkcs8Key, () =>
    {
        try
        {
            var password = RandomNumberGenerator.GetHexString(32);
            var store = certificate.Export(X509ContentType.Pkcs12, password);
            return CertificateFile.Parse(store, "", TransferErrorCode.ReadError, Secrets.Conceal(password)).PrivateKeys.Single().Decrypt();
        }
        catch (Exception error) when (error is CryptographicException or InvalidOperationException)
        {
            throw new LockedException("has a private key that cannot be exported. -NoKey writes the certificates alone.");
        }
    })
    { IsInTheClear = true };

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
