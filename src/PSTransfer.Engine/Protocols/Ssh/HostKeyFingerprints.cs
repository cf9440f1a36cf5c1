using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Reads fingerprints as ssh-keygen, PuTTY and WinSCP show them.</summary>
internal static partial class HostKeyFingerprints
{
    public const string Md5Prefix = "MD5:";

    /// <summary>Each as SHA256: and Base64, or as MD5: and digits. WinSCP parts several by semicolons.</summary>
    public static string[] Parse(string text) => text.Split(';', '\n').Select(Find).OfType<string>().ToArray() is [_, ..] found
        ? found
        : throw new TransferException(
            TransferErrorCode.PeerVerificationFailed,
            $"'{text}' is not a host key's SHA-256 fingerprint, which ssh-keygen -l shows as SHA256: and 43 characters.");

    /// <summary>The digits alone. Text that is no MD5 fingerprint is left to match no key.</summary>
    public static string Md5In(string text) => Find(text) is { } found && IsMd5(found) ? found[Md5Prefix.Length..] : text.Trim();

    public static bool IsMd5(string parsed) => parsed.StartsWith(Md5Prefix, StringComparison.Ordinal);

    // The key's type and size may stand before it, and a comment after it.
    private static string? Find(string line) => line.Split((char[]?)null).Select(Read).FirstOrDefault(found => found is not null);

    private static string? Read(string word)
    {
        word = Label().Replace(word.Trim('"', '\''), "");
        var digits = word.Replace(":", "").Replace("-", "");
        if (digits.Length is 32 or 64 && digits.All(char.IsAsciiHexDigit))
        {
            return digits.Length == 32 ? Md5Prefix + digits.ToUpperInvariant() : SshKey.FingerprintOf(Convert.FromHexString(digits));
        }

        var base64 = word.TrimEnd('=').Replace('-', '+').Replace('_', '/');
        return KnownHosts.Decode(base64.PadRight((base64.Length + 3) / 4 * 4, '=')) switch
        {
            { Length: 32 } hash => SshKey.FingerprintOf(hash),
            { } blob when new SshKey(blob) is { Type: not "" } key => key.Fingerprint,
            _ => null,
        };
    }

    // For its URLs, WinSCP joins the type on with a dash, and uses Base64's other alphabet.
    [GeneratedRegex(@"^(.*(SHA256|MD5):|(ssh-(rsa|dss|ed\d+)|ecdsa-sha2-nistp\d+)-)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Label();
}
