using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>Writes words so that a shell hands them on unchanged.</summary>
internal static partial class ShellQuoting
{
    public static string Join(IEnumerable<string> words, CommandShell shell) => string.Join(' ', words.Select(word => shell switch
    {
        _ when Plain().IsMatch(word) => word,
        CommandShell.Bash => IsPrintable(word) ? $"'{word.Replace("'", @"'\''")}'" : $"$'{BashEscapes.Encode(word)}'",
        CommandShell.Cmd => Cmd(word),
        _ => PowerShell(word),
    }));

    /// <summary>No program's argument can hold a null byte, and only bash can spell bytes that are not text.</summary>
    public static bool CanCarry(string word, CommandShell shell) => !word.Contains('\0') && shell switch
    {
        CommandShell.Bash => true,
        CommandShell.Cmd => IsPrintable(word.Replace("\n", "").Replace("\t", "")),
        _ => IsText(word),
    };

    public static bool IsText(string word) => Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(word)) == word;

    /// <summary>A string literal in which control characters can be seen, and survive copying.</summary>
    public static string PowerShell(string text) =>
        IsPrintable(text) ? PowerShellLiteral.Quote(text) : $"\"{string.Concat(text.Select(Escaped))}\"";

    private static string Escaped(char each) => each switch
    {
        '\n' => "`n",
        '\r' => "`r",
        '\t' => "`t",
        '`' or '$' or '"' or (>= '\u201C' and <= '\u201E') => $"`{each}",
        _ => PrintableText.Line($"{each}").Length == 1 ? $"{each}" : $"`u{{{(int)each:x}}}",
    };

    private static bool IsPrintable(string word) => PrintableText.Line(word) == word && IsText(word);

    // Quoted for the program, then with a caret before all that cmd.exe would act on, its quotes included.
    private static string Cmd(string word)
    {
        var quoted = $"\"{SlashesBeforeQuote().Replace(word, found => found.Groups[1].Value + found.Value.Replace("\"", "\\\""))}\"";
        return CmdSpecial().Replace(quoted, "^$0").Replace("\n", "^\n\n");
    }

    [GeneratedRegex(@"^(?:--[a-z][a-z0-9.-]*|[A-Za-z][A-Za-z0-9_-]*|[1-9][0-9]{0,8}|0)\z")]
    private static partial Regex Plain();

    [GeneratedRegex(@"(?<!\\)(\\*)(?:""|\z)")]
    private static partial Regex SlashesBeforeQuote();

    [GeneratedRegex(@"[""^&|<>()%!]")]
    private static partial Regex CmdSpecial();
}
