namespace PSTransfer.Engine.Audit.Scanning.Registries;

/// <summary>The signature schemes in IANA's registry, and the pairs of hash and key that TLS 1.2 has besides.</summary>
internal static class SignatureRegistry
{
    // Those that sign most certificates come last. Some servers show a chain only for as long as its own algorithm is on offer.
    private static readonly (int Code, string Name)[] Schemes =
    [
        (0x0807, "ed25519"), (0x0808, "ed448"), (0x0603, "ecdsa_secp521r1_sha512"), (0x0503, "ecdsa_secp384r1_sha384"),
        (0x0804, "rsa_pss_rsae_sha256"), (0x0805, "rsa_pss_rsae_sha384"), (0x0806, "rsa_pss_rsae_sha512"),
        (0x0809, "rsa_pss_pss_sha256"), (0x080A, "rsa_pss_pss_sha384"), (0x080B, "rsa_pss_pss_sha512"),
        (0x081A, "ecdsa_brainpoolP256r1tls13_sha256"), (0x081B, "ecdsa_brainpoolP384r1tls13_sha384"), (0x081C, "ecdsa_brainpoolP512r1tls13_sha512"),
        (0x0904, "mldsa44"), (0x0905, "mldsa65"), (0x0906, "mldsa87"), (0x0708, "sm2sig_sm3"),
        (0x0602, "dsa_sha512"), (0x0502, "dsa_sha384"), (0x0402, "dsa_sha256"),
        (0x0303, "ecdsa_sha224"), (0x0301, "rsa_pkcs1_sha224"), (0x0302, "dsa_sha224"),
        (0x0203, "ecdsa_sha1"), (0x0201, "rsa_pkcs1_sha1"), (0x0202, "dsa_sha1"),
        (0x0103, "ecdsa_md5"), (0x0101, "rsa_pkcs1_md5"), (0x0102, "dsa_md5"),
        (0x0601, "rsa_pkcs1_sha512"), (0x0501, "rsa_pkcs1_sha384"), (0x0403, "ecdsa_secp256r1_sha256"), (0x0401, "rsa_pkcs1_sha256"),
    ];

    /// <summary>The weak ones last, so that only a server that has nothing else picks one.</summary>
    public static int[] All { get; } = [.. Schemes.OrderBy(scheme => IsWeak(scheme.Name)).Select(scheme => scheme.Code)];

    /// <summary>In the order in which to take them off the offer.</summary>
    public static IEnumerable<int> ToEliminate => Schemes.Select(scheme => scheme.Code);

    public static string NameOf(int code) => Array.Find(Schemes, scheme => scheme.Code == code).Name;

    /// <summary>RFC 9155.</summary>
    public static bool IsWeak(string name) => name.EndsWith("_sha1", StringComparison.Ordinal) || name.EndsWith("_md5", StringComparison.Ordinal);
}
