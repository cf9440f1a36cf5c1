using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Signature algorithms by their names in TLS 1.3, or as OpenSSL's pairs of key and hash.</summary>
internal static class SignatureSchemes
{
    // RFC 5246, section 7.4.1.4.1, numbers the hashes from MD5, which is 1.
    private static readonly string[] Hashes = ["SHA1", "SHA224", "SHA256", "SHA384", "SHA512"];

    public static int[] Parse(string[] lists, bool allowsSha1)
    {
        var names = string.Join(':', lists).Split([':', ',', ' '], StringSplitOptions.RemoveEmptyEntries).DefaultIfEmpty("");
        return [.. names.Distinct().Select(name => Find(name, allowsSha1)).Distinct()];
    }

    private static int Find(string name, bool allowsSha1)
    {
        var scheme = name.ToUpperInvariant().Split('+') is [var key, var hash] ? OfPair(key, hash) : OfName(name);
        if (scheme == 0 || !new BcTlsCrypto().HasSignatureAndHashAlgorithm(SignatureScheme.GetSignatureAndHashAlgorithm(scheme)))
        {
            throw new TransferException(
                TransferErrorCode.BadCipher,
                $"'{name}' is not a known signature algorithm. Usual ones are ECDSA+SHA256, RSA+SHA256, rsa_pss_rsae_sha256 and ed25519.");
        }

        return allowsSha1 || SignatureScheme.GetHashAlgorithm(scheme) != HashAlgorithm.sha1
            ? scheme
            : throw new TransferException(TransferErrorCode.BadCipher, $"'{name}' signs with SHA-1, which is broken. Name one with SHA-256.");
    }

    private static int OfName(string name) =>
        Enumerable.Range(0x0200, 0x0800).FirstOrDefault(scheme => name.Equals(SignatureScheme.GetName(scheme), StringComparison.OrdinalIgnoreCase)
            && SignatureScheme.GetName(scheme) != "UNKNOWN");

    private static int OfPair(string key, string hash) => (key, Array.IndexOf(Hashes, hash) + HashAlgorithm.sha1) switch
    {
        (_, < HashAlgorithm.sha1) => 0,
        ("RSA-PSS" or "PSS", _) => OfName($"rsa_pss_rsae_{hash}"),
        ("RSA", var number) => (number << 8) | SignatureAlgorithm.rsa,
        ("DSA", var number) => (number << 8) | SignatureAlgorithm.dsa,
        ("ECDSA", var number) => (number << 8) | SignatureAlgorithm.ecdsa,
        _ => 0,
    };
}
