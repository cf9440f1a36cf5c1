using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Tells what people say about a switch from its use. What is blanked keeps its length, so that offsets hold.</summary>
internal static partial class Prose
{
    private static readonly HashSet<string> SmallWords = new(
        ("the an is are was were be been has have to of that this it its you your we not never don't should must can will would "
            + "use uses used using with without when because instead means option flag please avoid which by").Split(' '),
        StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a word outside quotes is one that only a sentence has. Beside a URL or a variable, one or two prove nothing.</summary>
    public static bool IsSentence(IReadOnlyList<Word> words)
    {
        var small = words.Count(word => word.Quoted is null or [] && SmallWords.Contains(word.Text));
        if (small is 0 or > 2)
        {
            return small > 0;
        }

        var startsAsSentence = words[0].Text is [>= 'A' and <= 'Z', .. var rest] && rest.All(char.IsAsciiLetterLower);
        return startsAsSentence || !words.Any(word => word.Text.Contains("://", StringComparison.Ordinal) || word.Text.StartsWith('$'));
    }

    /// <summary>Whether a key of YAML, JSON or a settings file has words for people as its value.</summary>
    public static bool IsKey(string key) => key.ToLowerInvariant()
        is "name" or "displayname" or "description" or "title" or "summary" or "label"
            or "msg" or "message" or "comment" or "note" or "notes" or "help";

    public static string Blank(string text) => string.Create(text.Length, text, (blank, from) =>
    {
        for (var at = 0; at < from.Length; at++)
        {
            blank[at] = from[at] == '\n' ? '\n' : ' ';
        }
    });

    /// <summary>For a file of settings or of an unknown kind: without the comments of any syntax, descriptions and sentences.</summary>
    public static string WithoutRemarks(string text) =>
        string.Join('\n', Markup().Replace(text, comment => Blank(comment.Value)).Split('\n').Select(UnlessRemark));

    private static string UnlessRemark(string line)
    {
        var start = LineStart().Match(line);
        var isRemark = start.Groups["comment"].Success || IsKey(start.Groups["key"].Value)
            || IsSentence([.. new Word(start.Groups["words"].Value, 0).Split().TakeWhile(word => !Programs.TakesText(word.Text))]);
        return isRemark ? Blank(line) : line;
    }

    /// <summary>For a document: nothing but its fenced code.</summary>
    public static string CodeBlocks(string text)
    {
        var isCode = false;
        return string.Join('\n', text.Split('\n').Select(line =>
        {
            var isFence = line.AsSpan().TrimStart() is ['`', '`', '`', ..] or ['~', '~', '~', ..];
            isCode ^= isFence && !line.TrimStart().TrimStart('`').Contains('`');
            return isCode && !isFence ? line : Blank(line);
        }));
    }

    /// <summary>Without a template's comments and logic. An expression leaves filler and its strings, so that it stays a value.</summary>
    public static string WithoutTemplateTags(string text) => Tag().Replace(text, tag => tag.Value is ['{', '{', ..] or ['<', '%', '=', ..]
        ? TagPart().Replace(tag.Value, part => part.Length > 1 ? part.Value : "_")
        : Blank(tag.Value));

    [GeneratedRegex(@"<!--(?>[^<>]*)(?:(?<!--)[<>](?>[^<>]*)){0,16}(?<=--)>|(?<!\S)/\*(?>\s|\*\s)(?>(?:[^*/]|\*(?!/)|/(?!\*))*)\*/")]
    private static partial Regex Markup();

    [GeneratedRegex(@"^\s*(?:(?<comment>;|//|--\s|\*\s+[A-Za-z])|(?=(?<key>\w+)\s*[=:])?(?<words>[^#;|&""']*))")]
    private static partial Regex LineStart();

    [GeneratedRegex(@"\{\{[^{}\n]{1,300}\}\}|\{%[^{}\n]{1,300}%\}|(?<!\$)\{#(?>(?:[^{#]|#(?!\})|\{(?!#))*)#\}|<%[^<>\n]{1,300}%>")]
    private static partial Regex Tag();

    [GeneratedRegex(@"'[^']*'|""[^""]*""|\S")]
    private static partial Regex TagPart();
}
