using System.Security.Cryptography;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Certificates.Reading;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Gives a private key back the lines that the library insists on, and that secret stores and web pages take from it.</summary>
internal static partial class SshKeyText
{
    private const string Putty = "PuTTY-User-Key-File";

    public static string Restore(string text)
    {
        if (text.Contains(Putty, StringComparison.Ordinal))
        {
            var unescaped = text.Trim().Contains('\n') ? text : LooseBase64.Unescape(text.Trim().Trim('"').Replace(@"\r\n", @"\n"));
            return TrimLines(unescaped);
        }

        var plain = SavedText.PlainSpaces(text);
        return Rewrap(plain) ?? (LooseBase64.Decode(plain) is { } decoded ? OfBase64(decoded) : null) ?? TrimLines(plain);
    }

    /// <summary>Why the text is no key, where its form shows that.</summary>
    public static string? Fault(string text) => text switch
    {
        _ when text.StartsWith("ssh-", StringComparison.Ordinal) || text.StartsWith("ecdsa-", StringComparison.Ordinal) =>
            "it is a public key, and the private one is needed",
        _ when text.Contains(Putty, StringComparison.Ordinal) && !text.Trim().Contains('\n') =>
            "it is a PuTTY key that has lost its line breaks. Store it with them, or export it from PuTTYgen in OpenSSH format",
        _ when KeyBlock(text) is { Fault: { } fault } => $"its key {fault}, so it was not copied whole",
        _ => null,
    };

    private static string TrimLines(string text) => string.Join('\n', SavedText.Lines(text).Select(SavedText.Trim)).Trim() + "\n";

    // ssh.com's format has headers of its own, and is left as it is.
    private static PemBlock? KeyBlock(string text) => PemScanner.Scan(text).Find(block =>
        block.Label.EndsWith("PRIVATE KEY", StringComparison.Ordinal) && !block.Label.StartsWith("SSH2", StringComparison.Ordinal));

    private static string? Rewrap(string text)
    {
        if (KeyBlock(text) is not { Fault: null } block)
        {
            return null;
        }

        var body = LooseBase64.Unescape(block.Body);
        var cipher = DekInfo().Match(body);
        var headers = cipher.Success ? $"Proc-Type: 4,ENCRYPTED\n{cipher.Value}\n\n" : "";
        return LooseBase64.Decode(body[(cipher.Index + cipher.Length)..]) is { } key ? Pem(block.Label, key, headers) : null;
    }

    // Of the whole file, as Kubernetes keeps it, or of the key without its markers.
    private static string? OfBase64(byte[] decoded) =>
        decoded.AsSpan().StartsWith("openssh-key-v1"u8) ? Pem("OPENSSH PRIVATE KEY", decoded) : Rewrap(SavedText.Decode(decoded));

    private static string Pem(string label, byte[] key, string headers = "") =>
        PemEncoding.WriteString(label, key).Insert($"-----BEGIN {label}-----\n".Length, headers) + "\n";

    [GeneratedRegex("DEK-Info: (?:AES[A-Z0-9-]{1,16},[0-9A-Fa-f]{32}|DES[A-Z0-9-]{1,16},[0-9A-Fa-f]{16})")]
    private static partial Regex DekInfo();
}
