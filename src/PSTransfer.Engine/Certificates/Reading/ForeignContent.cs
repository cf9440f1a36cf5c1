namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Names what people hand over by mistake. It never quotes the content, which may be a secret.</summary>
internal static class ForeignContent
{
    /// <summary>Null for a file with nothing in it.</summary>
    public static string? Describe(byte[] content, string text)
    {
        var start = text.AsSpan(0, Math.Min(text.Length, 2048)).Trim().ToString();
        bool Has(string part) => start.Contains(part, StringComparison.OrdinalIgnoreCase);
        return content switch
        {
            [0x30, >= 0x80 and <= 0x84, ..] => throw new InvalidDataException("is DER that is cut short or garbled, as by a copy in text mode"),
            [0xCE, 0xCE, 0xCE, 0xCE, ..] => "a JCEKS key store (keytool -importkeystore converts it to PKCS#12)",
            [0, 0, 0, 0, (byte)'C', (byte)'E', (byte)'R', (byte)'T', ..] =>
                "a Windows serialized store (Export-Certificate -Type P7B writes PKCS#7 in its place)",
            [(byte)'P', (byte)'K', 3, 4, ..] or [0x1F, 0x8B, ..] => "a compressed archive",
            _ when string.IsNullOrWhiteSpace(text) => null,
            _ when Has("<!doctype html") || Has("<html") || Has("<head") || Has("<body") =>
                "an HTML page, such as a sign-in or error page saved in place of a download",
            _ when start.StartsWith("MII", StringComparison.Ordinal) => throw new InvalidDataException("is base64 that is cut short or garbled"),
            _ when start.StartsWith("ssh-", StringComparison.Ordinal) || Has("ecdsa-sha2-") || Has("PuTTY-User-Key-File") => "an SSH key",
            _ when Has("git-lfs.github.com") => "a Git LFS pointer to the real file",
            _ when start.Any(each => each < '\t') => "binary data of an unknown kind",
            _ => "text with no PEM block in it",
        };
    }

    /// <summary>Null for a label of something that we read. People mislabel blocks, so the content decides which it is.</summary>
    public static string? DescribeLabel(string label) => label switch
    {
        _ when label.Contains("SSH", StringComparison.Ordinal) => "an SSH key",
        _ when label.StartsWith("PGP", StringComparison.Ordinal) => "PGP data",
        "DSA PRIVATE KEY" => "a DSA private key",
        "CERTIFICATE" or "TRUSTED CERTIFICATE" or "X509 CERTIFICATE" or "X.509 CERTIFICATE" or "CERTIFICATE CHAIN" or "X509 CRL" or "CRL" => null,
        "PKCS7" or "PKCS #7 SIGNED DATA" or "CMS" or "PKCS12" or "CERTIFICATE REQUEST" or "NEW CERTIFICATE REQUEST" => null,
        "PUBLIC KEY" or "RSA PUBLIC KEY" or "PRIVATE KEY" or "ENCRYPTED PRIVATE KEY" or "RSA PRIVATE KEY" or "EC PRIVATE KEY" => null,

        // A marker that lost its end still starts a certificate, which must not be dropped unseen.
        _ when label.StartsWith("CERT", StringComparison.Ordinal) => null,
        _ => $"a block of {label}",
    };
}
