using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Security;

namespace PSTransfer;

/// <summary>Secrets are held as <see cref="SecureString"/>, which no view or serializer prints.</summary>
internal static class Secrets
{
    public const string Mask = "***";

    private static readonly string[] SecretNames = ["sig", "key", "auth", "pass", "pwd", "jwt"];

    private static readonly string[] SecretNameParts =
        ["authorization", "cookie", "token", "secret", "password", "passwd", "credential", "signature", "apikey", "-key", "_key", "-auth"];

    [return: NotNullIfNotNull(nameof(secret))]
    public static string? Reveal(this SecureString? secret) =>
        secret is null ? null : new NetworkCredential("", secret).Password;

    [return: NotNullIfNotNull(nameof(text))]
    public static SecureString? Conceal(string? text) =>
        text is null ? null : new NetworkCredential("", text).SecurePassword;

    /// <summary>A header's value as it may be shown.</summary>
    public static string MaskHeader(string name, string value) =>
        !IsSecretName(name) ? (value.Contains('?') || value.Contains("://", StringComparison.Ordinal) ? UrlText.WithoutSecrets(value) : value)
        : name.EndsWith("Authorization", StringComparison.OrdinalIgnoreCase) && value.Split(' ') is [var scheme, _, ..]
            && scheme.All(each => char.IsAsciiLetterOrDigit(each) || each == '-') ? $"{scheme} {Mask}"
        : Mask;

    /// <summary>Whether a header or query field of this name usually carries a credential.</summary>
    public static bool IsSecretName(string name) =>
        SecretNames.Contains(name, StringComparer.OrdinalIgnoreCase)
        || (SecretNameParts.Any(part => name.Contains(part, StringComparison.OrdinalIgnoreCase))
            && !name.EndsWith("-Authenticate", StringComparison.OrdinalIgnoreCase));
}
