using System.Net.Security;
using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Scanning.Registries;

/// <summary>Every cipher suite that a server may have, whether or not a library here can use it.</summary>
internal static class SuiteRegistry
{
    public const string NoForwardSecrecy = "no forward secrecy", Cbc = "CBC";

    private static readonly Dictionary<int, string> BeyondDotNet = new()
    {
        [0x006E] = "TLS_ASCONAEAD128_ASCONHASH256",
        [0x006F] = "TLS_ASCONAEAD128_SHA256",
        [0x0070] = "TLS_AES_128_GCM_ASCONHASH256",
        [0x0071] = "TLS_AES_128_CCM_ASCONHASH256",
        [0x00C6] = "TLS_SM4_GCM_SM3",
        [0x00C7] = "TLS_SM4_CCM_SM3",
        [0x1306] = "TLS_AEGIS_256_SHA512",
        [0x1307] = "TLS_AEGIS_128L_SHA256",
        [0xC0B4] = "TLS_SHA256_SHA256",
        [0xC0B5] = "TLS_SHA384_SHA384",
        [0xC100] = "TLS_GOSTR341112_256_WITH_KUZNYECHIK_CTR_OMAC",
        [0xC101] = "TLS_GOSTR341112_256_WITH_MAGMA_CTR_OMAC",
        [0xC102] = "TLS_GOSTR341112_256_WITH_28147_CNT_IMIT",
        [0xC103] = "TLS_GOSTR341112_256_WITH_KUZNYECHIK_MGM_L",
        [0xC104] = "TLS_GOSTR341112_256_WITH_MAGMA_MGM_L",
        [0xC105] = "TLS_GOSTR341112_256_WITH_KUZNYECHIK_MGM_S",
        [0xC106] = "TLS_GOSTR341112_256_WITH_MAGMA_MGM_S",

        // Never registered, but old releases of OpenSSL and Windows have them.
        [0x0060] = "TLS_RSA_EXPORT1024_WITH_RC4_56_MD5",
        [0x0061] = "TLS_RSA_EXPORT1024_WITH_RC2_CBC_56_MD5",
        [0x0062] = "TLS_RSA_EXPORT1024_WITH_DES_CBC_SHA",
        [0x0063] = "TLS_DHE_DSS_EXPORT1024_WITH_DES_CBC_SHA",
        [0x0064] = "TLS_RSA_EXPORT1024_WITH_RC4_56_SHA",
        [0x0065] = "TLS_DHE_DSS_EXPORT1024_WITH_RC4_56_SHA",
        [0x0066] = "TLS_DHE_DSS_WITH_RC4_128_SHA",

        [0x010080] = "SSL_CK_RC4_128_WITH_MD5",
        [0x020080] = "SSL_CK_RC4_128_EXPORT40_WITH_MD5",
        [0x030080] = "SSL_CK_RC2_128_CBC_WITH_MD5",
        [0x040080] = "SSL_CK_RC2_128_CBC_EXPORT40_WITH_MD5",
        [0x050080] = "SSL_CK_IDEA_128_CBC_WITH_MD5",
        [0x060040] = "SSL_CK_DES_64_CBC_WITH_MD5",
        [0x0700C0] = "SSL_CK_DES_192_EDE3_CBC_WITH_MD5",
    };

    // By a part of the name, the worst first.
    private static readonly (string Part, string Weakness)[] Broken =
    [
        ("_NULL", "no encryption"), ("TLS_SHA", "no encryption"), ("_anon_", "no authentication"), ("EXPORT", "export grade"),
        ("_RC4", "RC4"), ("_RC2", "RC2"), ("3DES", "3DES"), ("EDE3", "3DES"), ("_DES", "DES"), ("IDEA", "IDEA"), ("_MD5", "MD5"),
    ];

    /// <summary>The usual and strong ones first.</summary>
    public static int[] All { get; } =
        [.. CipherSuites.Usable.Union(Enum.GetValues<TlsCipherSuite>()).Select(suite => (int)suite).Union(BeyondDotNet.Keys).Except([0])];

    public static IEnumerable<int> Of(TlsVersion version) => All.Where(code => version switch
    {
        TlsVersion.Ssl2 => code > ushort.MaxValue,
        TlsVersion.Tls13 => IsTls13(code),
        _ => code <= ushort.MaxValue && !IsTls13(code),
    });

    public static string NameOf(int code) => BeyondDotNet.GetValueOrDefault(code) ?? CipherSuites.NameOf((TlsCipherSuite)code);

    /// <summary>With its authentication, as in TLS_ECDHE_RSA. Empty for TLS 1.3, whose suites name neither.</summary>
    public static string KeyExchangeOf(int code) => NameOf(code).Split("_WITH_") is [var exchange, _] ? exchange : "";

    public static bool IsUsable(int code) => CipherSuites.Usable.Contains((TlsCipherSuite)code) && !NeedsSecret(code);

    /// <summary>Client and server must share a key or a password.</summary>
    public static bool NeedsSecret(int code) => Has(code, "PSK", "SRP", "KRB5", "ECCPWD");

    public static bool IsEcdhe(int code) => Has(code, "_ECDHE_", "_ECDH_anon");

    public static bool IsDhe(int code) => Has(code, "_DHE_", "_DH_anon");

    /// <summary>The server signs its half of the key exchange.</summary>
    public static bool IsSigned(int code) => Has(code, "DHE_RSA", "DHE_DSS", "DHE_ECDSA");

    public static bool IsChaCha(int code) => Has(code, "CHACHA20");

    public static string? WeaknessOf(int code) =>
        Array.Find(Broken, each => Has(code, each.Part)).Weakness
        ?? (IsTls13(code) || IsEcdhe(code) || IsDhe(code) || Has(code, "SRP", "ECCPWD") ? null : NoForwardSecrecy)
        ?? (Has(code, "_CBC") ? Cbc : null);

    // The suites of TLS 1.3 name no key exchange, but for those of GOST.
    private static bool IsTls13(int code) => !Has(code, "_WITH_") || Has(code, "_MGM_");

    private static bool Has(int code, params ReadOnlySpan<string> parts)
    {
        var name = NameOf(code);
        foreach (var part in parts)
        {
            if (name.Contains(part, StringComparison.Ordinal))
            {
                return true;
            }
        }

        return false;
    }
}
