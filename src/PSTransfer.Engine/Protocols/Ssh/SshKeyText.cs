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
            return RestorePutty(text);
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

    private static string RestorePutty(string text)
    {
        var lines = text.Trim().Contains('\n') ? text : string.Join('\n', PuttyLines(text.Trim().Trim('"')));

        // The library wants the space even before an empty comment.
        return TrimLines(lines).Replace("\nComment:\n", "\nComment: \n");
    }

    // Each line is unescaped by itself, since padding before a line break would pass for quoted-printable.
    private static IEnumerable<string> PuttyLines(string oneLine) => oneLine.Contains(@"\n", StringComparison.Ordinal)
        ? oneLine.Split([@"\r\n", @"\n"], StringSplitOptions.None).Select(LooseBase64.Unescape)
        : SpaceBeforePuttyField().Split(oneLine).SelectMany(LinesOfPuttyField);

    private static string[] LinesOfPuttyField(string field) => field.Split(' ', StringSplitOptions.RemoveEmptyEntries) switch
    {
        [("Public-Lines:" or "Private-Lines:") and var name, var count, .. var base64] => [$"{name} {count}", .. base64],
        _ => [field],
    };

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
    private static string? OfBase64(byte[] decoded)
    {
        if (decoded.AsSpan().StartsWith("openssh-key-v1"u8))
        {
            return Pem("OPENSSH PRIVATE KEY", decoded);
        }

        var file = SavedText.Decode(decoded);
        return file.Contains(Putty, StringComparison.Ordinal) ? RestorePutty(file) : Rewrap(file);
    }

    private static string Pem(string label, byte[] key, string headers = "") =>
        PemEncoding.WriteString(label, key).Insert($"-----BEGIN {label}-----\n".Length, headers) + "\n";

    [GeneratedRegex("DEK-Info: (?:AES[A-Z0-9-]{1,16},[0-9A-Fa-f]{32}|DES[A-Z0-9-]{1,16},[0-9A-Fa-f]{16})")]
    private static partial Regex DekInfo();

    [GeneratedRegex("(?<!Comment:) (?=(?:Encryption|Comment|Public-Lines|Key-Derivation|Argon2-[A-Za-z]{1,16}|Private-Lines|Private-MAC): )")]
    private static partial Regex SpaceBeforePuttyField();
}
