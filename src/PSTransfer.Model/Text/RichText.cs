using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer;

/// <summary>The text that shows in an RTF file, which is what TextEdit and WordPad save unless they are told otherwise.</summary>
internal static partial class RichText
{
    public const string Start = @"{\rtf";

    public static string ToPlain(string rtf)
    {
        var text = new StringBuilder();
        var outer = new Stack<Group>();
        var group = new Group(IsHidden: false, FallbackLength: 1);
        var toSkip = 0;
        foreach (var match in Token().EnumerateMatches(rtf))
        {
            var token = rtf.AsSpan(match.Index, match.Length);
            if (outer.Count == 0 && token is not "{")
            {
                // Another file was joined to it.
                text.Append(token.Trim('\0'));
            }
            else if (token is "{")
            {
                outer.Push(group);
            }
            else if (token is "}")
            {
                (group, toSkip) = (outer.Pop(), 0);
                text.Append(outer.Count == 0 ? "\n" : "");
            }
            else if (token is not ['\r' or '\n'])
            {
                var (word, number) = ControlWord(token);
                group = new(group.IsHidden || Hides(word, number), word == "uc" ? number ?? 1 : group.FallbackLength);
                var shown = TextOf(token, word, number);
                var skipped = Math.Clamp(toSkip, 0, shown.Length);
                text.Append(group.IsHidden ? "" : shown.AsSpan(skipped));
                toSkip = word == "u" ? group.FallbackLength : toSkip - skipped;
            }
        }

        return text.ToString();
    }

    private static (string Word, int? Number) ControlWord(ReadOnlySpan<char> token)
    {
        if (token is not ['\\', _, ..] || !char.IsAsciiLetterLower(token[1]))
        {
            return (token is ['\\', var symbol, ..] ? $"{symbol}" : "", null);
        }

        var end = token[1..].IndexOfAnyExceptInRange('a', 'z') is >= 0 and var length ? 1 + length : token.Length;
        return (token[1..end].ToString(), int.TryParse(token[end..], CultureInfo.InvariantCulture, out var number) ? number : null);
    }

    private static bool Hides(string word, int? number) => word
        is "*" or "fonttbl" or "colortbl" or "stylesheet" or "info" or "pict" or "header" or "footer" or "listtext" or "pntext"
        || (word == "deleted" && number != 0);

    private static string TextOf(ReadOnlySpan<char> token, string word, int? number) => word switch
    {
        "" => token.ToString(),
        "\\" or "{" or "}" => word,
        "par" or "line" or "row" or "page" or "\n" or "\r" => "\n",
        "tab" or "cell" => "\t",
        "~" => " ",
        "_" => "-",
        "endash" => "\u2013",
        "emdash" => "\u2014",
        "lquote" or "rquote" => "'",
        "ldblquote" or "rdblquote" => "\"",
        "u" when number is 0x2028 => "\n",
        "u" when number is { } code => $"{(char)code}",
        "'" => SavedText.WesternCodePage.GetString(Convert.FromHexString(token[2..])),
        _ => "",
    };

    [GeneratedRegex(@"\\[a-z]+(?:-?[0-9]+)? ?|\\'[0-9a-fA-F]{2}|\\[\s\S]|[{}\r\n]|[^\\{}\r\n]+")]
    private static partial Regex Token();

    /// <param name="FallbackLength">How many characters follow a Unicode one, for readers that lack it.</param>
    private readonly record struct Group(bool IsHidden, int FallbackLength);
}
