using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Finds accept-all callbacks and settings in code that is only text to its host: C# for Add-Type, or PowerShell inside YAML.</summary>
internal static partial class EmbeddedCallbacks
{
    private const string True = @"(?:\{\s*(?:param\s*\([^()]*\)\s*(?:;\s*)?)?(?:return\s+)?\$?true\s*(?:;\s*)?\}|=>\s*true\b)";

    private const string Delegate = @"\s*(?:static\s+)?(?:delegate\s*)?(?:\([^()]{0,400}\)\s*)?(?:=>\s*(?=\{))?" + True;

    private static readonly string[] Clues = ["Valid", "Ssl", "SkipCert"];

    public static IEnumerable<Hit> Find(string code, int offset)
    {
        if (!Array.Exists(Clues, clue => code.Contains(clue, StringComparison.OrdinalIgnoreCase)))
        {
            return [];
        }

        return AcceptAll().Matches(Comment().Replace(code, comment => new string(' ', comment.Length)))
            .Select(match => match.Groups["switch"] is { Success: true } name
                ? Hit.Skip(offset + match.Index, name.Value)
                : Hit.Callback(offset + match.Index, match.Groups["name"].Value));
    }

    [GeneratedRegex(@"/\*\s[\s\S]{0,4000}?\*/|(?<![^\s;{}\x22\x27])(?://|#).*")]
    private static partial Regex Comment();

    [GeneratedRegex(
        @"(?<name>DangerousAcceptAnyServerCertificateValidator)"
        + @"|\b(?<name>\w{0,40}Certificate(?:Custom)?ValidationCallback)\s*(?:\+?=|\()" + Delegate
        + @"|\b(?<name>SslStream)\s*\([^;,]{0,200},\s*\w+\s*," + Delegate
        + @"|\b(?<switch>SkipCertificateCheck)[\x22\x27\]]{0,2}\s*=\s*\$true\b"
        + @"|\b(?<name>CheckValidationResult)\s*\([^()]{0,400}\)\s*" + True
        + @"|\bbool\s+(?<name>\w+)\s*\([^()]{0,400}SslPolicyErrors[^()]{0,100}\)\s*" + True,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex AcceptAll();
}
