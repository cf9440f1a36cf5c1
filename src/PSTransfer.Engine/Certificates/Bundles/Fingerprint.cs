namespace PSTransfer.Engine.Certificates.Bundles;

internal static class Fingerprint
{
    /// <summary>Gives a SHA-256 fingerprint as <see cref="CertificateInfo"/> spells it, from the spelling of any common tool.</summary>
    public static string Parse(string text)
    {
        if (TlsOptions.IsPinList(text) && !text.Trim()[7..].All(char.IsAsciiHexDigit))
        {
            throw Invalid(text, "it is the pin of a public key, which goes in -PinnedPublicKey");
        }

        // Windows' certificate dialog puts an invisible mark before what is copied from it.
        var compact = string.Concat(text.Where(each => each is > ' ' and <= '~' and not (':' or '-' or '=' or '_' or '/'))).ToUpperInvariant();
        foreach (var prefix in new[] { "SHA256", "SHA1", "FINGERPRINT", "0X" })
        {
            compact = compact.StartsWith(prefix, StringComparison.Ordinal) ? compact[prefix.Length..] : compact;
        }

        return compact.Length switch
        {
            _ when !compact.All(char.IsAsciiHexDigit) =>
                FromBase64(text) ?? throw Invalid(text, "that is 64 hexadecimal digits, with or without colons"),
            64 => BitConverter.ToString(Convert.FromHexString(compact)).Replace('-', ':'),
            40 => throw Invalid(text, "it has 40 digits, as a SHA-1 thumbprint does, and 64 are needed"),
            var count => throw Invalid(text, $"it has {count} digits, and 64 are needed"),
        };
    }

    private static string? FromBase64(string text)
    {
        var hash = new byte[32];
        var digits = text.Trim().Split(':')[^1].TrimEnd('=');
        return digits.Length == 43 && Convert.TryFromBase64String(digits + "=", hash, out _) ? BitConverter.ToString(hash).Replace('-', ':') : null;
    }

    private static TransferException Invalid(string text, string reason) =>
        new(TransferErrorCode.InvalidUsage, $"'{text}' is not a certificate's SHA-256 fingerprint: {reason}.");
}
