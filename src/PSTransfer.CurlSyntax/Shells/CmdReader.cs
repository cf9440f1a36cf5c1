using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>Splits text as Windows does, in two steps: cmd.exe takes out its carets, then the program splits what is left.</summary>
internal static partial class CmdReader
{
    public static void Read(string text, ShellScript script)
    {
        text = Prompt().Replace(text.Replace("\r\n", "\n"), "") + "\n";
        foreach (var variable in Variable().EnumerateMatches(text))
        {
            script.WarnOfExpansion(text.Substring(variable.Index, variable.Length));
        }

        var (line, isQuoted) = (new StringBuilder(), false);
        var caretsInQuotes = CaretsInQuotes().IsMatch(text);
        for (var at = 0; at < text.Length; at++)
        {
            if (text[at] == '^' && (!isQuoted || caretsInQuotes))
            {
                // After a continuation the next character is taken as it is, which is how a value gets a line break.
                at += Continuation().Match(text, at) is { Success: true } continuation ? continuation.Length : 1;
                line.Append(at < text.Length ? text[at] : ' ');
            }
            else if (text[at] == '\n' || (text[at] is '&' or '|' && !isQuoted))
            {
                EndLine(line, script);
                isQuoted = false;
            }
            else if (!isQuoted && text[at] is '<' or '>' or '1' or '2' && Redirection().Match(text, at) is { Success: true } redirection)
            {
                script.WarnOfRedirection();
                at += redirection.Length - 1;
            }
            else
            {
                isQuoted ^= text[at] == '"';
                line.Append(text[at]);
            }
        }

        EndLine(line, script);
    }

    /// <summary>The C runtime's rules: backslashes are special only before a quote, and within quotes two quotes are one.</summary>
    public static List<string> Split(string line)
    {
        List<string> words = [];
        StringBuilder? word = null;
        var isQuoted = false;
        line += " ";
        foreach (var match in Token().EnumerateMatches(line))
        {
            var token = line.Substring(match.Index, match.Length);
            if (!isQuoted && string.IsNullOrWhiteSpace(token))
            {
                words.AddRange(word is null ? [] : [word.ToString()]);
                word = null;
                continue;
            }

            word ??= new();
            var (slashes, quotes) = (token.IndexOf('"'), token.Count(each => each == '"'));
            word.Append(quotes == 0 ? token : new string('\\', slashes / 2) + (slashes % 2 == 1 ? "\"" : ""));
            for (quotes -= quotes == 0 ? 0 : slashes % 2; quotes > 0; quotes--)
            {
                if (isQuoted && quotes > 1)
                {
                    word.Append('"');
                    quotes--;
                }
                else
                {
                    isQuoted = !isQuoted;
                }
            }
        }

        return isQuoted ? throw Usage.Error("The command has a \" that is never closed.") : words;
    }

    private static void EndLine(StringBuilder line, ShellScript script)
    {
        script.Current.Words.AddRange(Split(line.ToString()));
        script.EndCommand();
        line.Clear();
    }

    [GeneratedRegex(@"\\*""+|\\+|\s|[^\s""\\]+")]
    private static partial Regex Token();

    [GeneratedRegex(@"^[A-Za-z]:\\[^>\n""]{0,260}>", RegexOptions.Multiline)]
    private static partial Regex Prompt();

    [GeneratedRegex(@"\G\^(?:(?<=\s\^)[ \t]+)?\n")]
    private static partial Regex Continuation();

    [GeneratedRegex(@"\G(?:(?<=\s)[12])?(?:>>?|<)(?:&\d|[ \t]*(?:""[^""\n]*""|[^\s&|]*))")]
    private static partial Regex Redirection();

    // Older browsers put ^\^" inside plain quotes, where cmd.exe would keep the carets. What they meant is clear.
    [GeneratedRegex(@"\s""[^""\n]*\^\\\^""")]
    private static partial Regex CaretsInQuotes();

    // Not two percent escapes in a row, as in %C3%A9.
    [GeneratedRegex(@"%(?![0-9A-Fa-f]{2}\w*%[0-9A-Fa-f]{2})[A-Za-z_]\w*%")]
    private static partial Regex Variable();
}
