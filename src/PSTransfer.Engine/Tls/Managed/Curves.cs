using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Key exchange groups, by the names that IANA, NIST and OpenSSL give them.</summary>
internal static class Curves
{
    // None is a finite field: naming one forbids a server to use a group of its own (RFC 7919 section 4).
    public static int[] Default =>
        [NamedGroup.x25519, NamedGroup.secp256r1, NamedGroup.secp384r1, NamedGroup.secp521r1, NamedGroup.x448, NamedGroup.X25519MLKEM768];

    public static int[] Parse(string[] lists)
    {
        var crypto = new BcTlsCrypto();
        var known = Enumerable.Range(1, ushort.MaxValue).Where(group => TlsUtilities.IsSupportedNamedGroup(crypto, group)).ToList();
        var names = string.Join(':', lists).Split([':', ',', ' '], StringSplitOptions.RemoveEmptyEntries).DefaultIfEmpty("");
        return [.. names.Select(name => Find(known, name)).Distinct()];
    }

    public static string IanaNameOf(string name) => name.ToUpperInvariant() switch
    {
        "P-256" or "PRIME256V1" => "secp256r1",
        "P-224" or "P-384" or "P-521" => $"secp{name[2..]}r1",
        _ => name,
    };

    private static int Find(List<int> known, string name)
    {
        var standard = IanaNameOf(name);
        return known.Find(group => standard.Equals(NamedGroup.GetName(group), StringComparison.OrdinalIgnoreCase)) is > 0 and var found
            ? found
            : throw new TransferException(
                TransferErrorCode.BadCipher, $"'{name}' is not a known curve. Usual ones are X25519, P-256, P-384, P-521 and X25519MLKEM768.");
    }
}
