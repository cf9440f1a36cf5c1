using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Finds accept-all callbacks in code that is only text to its host: C# for Add-Type, or PowerShell inside YAML.</summary>
internal static partial class EmbeddedCallbacks
{
    private const string True = @"(?:\{\s*(?:param\s*\([^()]*\)\s*;?\s*)?(?:return\s+)?\$?true\s*;?\s*\}|=>\s*true\b)";

    public static IEnumerable<Hit> Find(string code, int offset)
    {
        if (!code.Contains("Valid", StringComparison.OrdinalIgnoreCase) && !code.Contains("SslPolicyErrors", StringComparison.Ordinal))
        {
            return [];
        }

        return AcceptAll().Matches(Comment().Replace(code, comment => new string(' ', comment.Length)))
            .Select(match => Hit.Callback(offset + match.Index, match.Groups["name"].Value));
    }

    [GeneratedRegex(@"/\*\s[\s\S]{0,4000}?\*/|(?<![^\s;{}\x22\x27])(?://|#).*")]
    private static partial Regex Comment();

    [GeneratedRegex(
        @"(?<name>DangerousAcceptAnyServerCertificateValidator)"
        + @"|\b(?<name>\w{0,40}Certificate(?:Custom)?ValidationCallback)\s*(?:\+?=|\()\s*(?:delegate\s*)?(?:\([^()]{0,400}\)\s*)?(?:=>\s*(?=\{))?" + True
        + @"|\b(?<name>CheckValidationResult)\s*\([^()]{0,400}\)\s*" + True
        + @"|\bbool\s+(?<name>\w+)\s*\([^()]{0,400}SslPolicyErrors[^()]{0,100}\)\s*" + True,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AcceptAll();
}
