using System.Net.Security;
using System.Text.RegularExpressions;
using static System.Net.Security.TlsCipherSuite;

namespace PSTransfer.Engine.Tls.Offers;

/// <summary>The cipher suites that we can use. All else that we need to know of one is read from its IANA name.</summary>
internal static partial class CipherSuites
{
    private static readonly Lazy<TlsCipherSuite[]> AllUsable = new(() =>
        [.. Default!.Union(Enum.GetValues<TlsCipherSuite>().Where(suite => UsableName().IsMatch(NameOf(suite))).OrderBy(Weakness))]);

    /// <summary>The same for both libraries, and as wide as curl's: .NET's own list on Linux leaves out many a server in service.</summary>
    public static IReadOnlyList<TlsCipherSuite> Default { get; } =
    [
        TLS_AES_256_GCM_SHA384, TLS_CHACHA20_POLY1305_SHA256, TLS_AES_128_GCM_SHA256,
        TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384, TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
        TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256, TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
        TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256, TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
        TLS_DHE_RSA_WITH_AES_256_GCM_SHA384, TLS_DHE_RSA_WITH_CHACHA20_POLY1305_SHA256, TLS_DHE_RSA_WITH_AES_128_GCM_SHA256,
        TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA384, TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA384,
        TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256, TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256,
        TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA, TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA,
        TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA, TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA,
        TLS_DHE_RSA_WITH_AES_256_CBC_SHA256, TLS_DHE_RSA_WITH_AES_128_CBC_SHA256, TLS_DHE_RSA_WITH_AES_256_CBC_SHA, TLS_DHE_RSA_WITH_AES_128_CBC_SHA,
        TLS_RSA_WITH_AES_256_GCM_SHA384, TLS_RSA_WITH_AES_128_GCM_SHA256,
        TLS_RSA_WITH_AES_256_CBC_SHA256, TLS_RSA_WITH_AES_128_CBC_SHA256, TLS_RSA_WITH_AES_256_CBC_SHA, TLS_RSA_WITH_AES_128_CBC_SHA,
    ];

    /// <summary>The default ones first. None is anonymous, unencrypted or made for export.</summary>
    public static IReadOnlyList<TlsCipherSuite> Usable => AllUsable.Value;

    /// <summary>Not usable, but offering them makes the oldest servers show their certificates.</summary>
    public static IReadOnlyList<TlsCipherSuite> Rc4 => [TLS_ECDHE_RSA_WITH_RC4_128_SHA, TLS_RSA_WITH_RC4_128_SHA, TLS_RSA_WITH_RC4_128_MD5];

    public static bool IsTls13(TlsCipherSuite suite) => (int)suite >> 8 == 0x13;

    /// <summary>Whether every build of OpenSSL has it. Some are built without finite-field Diffie-Hellman.</summary>
    public static bool IsCommon(TlsCipherSuite suite) => Default.Contains(suite) && !IsDhe(suite);

    /// <summary>Whether it exchanges keys in a finite field of the server's choice, signed by its certificate.</summary>
    public static bool IsDhe(TlsCipherSuite suite) => NameOf(suite).Split('_') is ["TLS", "DHE", "RSA" or "DSS", ..];

    public static bool IsSrp(TlsCipherSuite suite) => suite is >= TLS_SRP_SHA_WITH_3DES_EDE_CBC_SHA and <= TLS_SRP_SHA_DSS_WITH_AES_256_CBC_SHA;

    public static string NameOf(TlsCipherSuite suite) => Enum.GetName(suite) ?? $"0x{(int)suite:X4}";

    public static string OpenSslNameOf(TlsCipherSuite suite)
    {
        var name = NameOf(suite);
        if (IsTls13(suite))
        {
            return name;
        }

        name = IsSrp(suite)
            ? name.Replace("SRP_SHA", "SRP")
            : name.Replace("TLS_RSA_WITH", "TLS").Replace("3DES_EDE_CBC", "DES_CBC3").Replace("_CBC_", "_").Replace("CCM_8", "CCM8")
                .Replace("POLY1305_SHA256", "POLY1305").Replace("ECDHE_RSA_WITH_ARIA", "ECDHE_ARIA").Replace("_128", "128").Replace("_256", "256");
        return name["TLS_".Length..].Replace("_WITH", "").Replace('_', '-');
    }

    // SRP without a certificate goes last, because only a certificate can be verified.
    private static int Weakness(TlsCipherSuite suite) => NameOf(suite) switch
    {
        var name when name.Contains("SRP_SHA_WITH") => 3,
        var name when name.Contains("3DES") => 2,
        var name when name.Contains("TLS_RSA") => 1,
        _ => 0,
    };

    [GeneratedRegex("^TLS_(AES_128_CCM|(ECDHE_(ECDSA|RSA)|DHE_(RSA|DSS)|RSA|SRP_SHA(_RSA|_DSS)?)_WITH_(AES|CHACHA20|CAMELLIA|ARIA_..._GCM|3DES))")]
    private static partial Regex UsableName();
}
