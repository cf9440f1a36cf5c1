using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>A comment "Find-InsecureTransfer: reason" excuses its own line, or the next if it stands alone, continued lines too.</summary>
internal static partial class Suppressions
{
    private const string Marker = "Find-InsecureTransfer";

    /// <summary>The reason for each line that has one. Lines count from 1.</summary>
    /// <param name="mayBeQuoted">JSON has no comments but those within its commands.</param>
    public static Dictionary<int, string> In(string text, bool mayBeQuoted)
    {
        Dictionary<int, string> reasons = [];
        var lines = text.Contains(Marker, StringComparison.OrdinalIgnoreCase) ? text.Split('\n') : [];
        var first = 0;
        string? reason = null;
        for (var index = 0; index < lines.Length; index++)
        {
            var comment = Comment().Match(lines[index]);
            var code = comment.Success ? lines[index][..comment.Index] : lines[index];
            var excuses = comment.Groups["reason"].Value.Split(mayBeQuoted ? '"' : '\n')[0].Any(char.IsLetter)
                && (mayBeQuoted || !EndsInString(code));
            reason = excuses ? comment.Groups["reason"].Value.Trim() : reason;
            if (code.TrimEnd() is [.., '\\' or '`' or '^'] || (excuses && string.IsNullOrWhiteSpace(code)))
            {
                continue;
            }

            for (; reason is not null && first <= index; first++)
            {
                reasons[first + 1] = reason;
            }

            (first, reason) = (index + 1, null);
        }

        return reasons;
    }

    private static bool EndsInString(string code) =>
        code.Aggregate('\0', (quote, each) => each == quote ? '\0' : quote == '\0' && each is '"' or '\'' ? each : quote) != '\0';

    // A bare "ignore" says what is wanted, and not why.
    [GeneratedRegex(
        @"(?:[<{]?#|//|/\*|;|::|<!--|\bREM\b)[ \t]{0,8}" + Marker
        + @":(?>[\s:-]*(?:(?:allow|ignore|suppress|disable|skip|ok)\w{0,3}\b)?)(?<reason>.*)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Comment();
}
