using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Searches a program or JSON: its code for settings, and its strings and lists of strings for commands.</summary>
internal sealed partial class SourceScanner(string text, bool hasHashComments, SettingFinder finder)
{
    private const int LookBack = 80;

    private readonly char[] _code = text.ToCharArray();
    private readonly ShellScanner _commands = new();
    private readonly ShellSettings _settings = new(finder);
    private List<Word> _list = [];
    private int _lastEnd;

    public List<Hit> Scan()
    {
        for (var at = 0; at < text.Length;)
        {
            at = text.AsSpan(at) switch
            {
                ['#', ..] when hasHashComments || at == 0 || char.IsWhiteSpace(text[at - 1]) => Hide(at, EndOf("\n", at)),
                ['/', '/', ..] when !hasHashComments => Hide(at, EndOf("\n", at)),
                ['/', '*', ..] when !hasHashComments => Hide(at, EndOf("*/", at + 2)),
                ['"' or '\'' or '`', ..] => ReadString(at),
                ['\\', ..] => at + 2,
                _ => at + 1,
            };
        }

        EndList();
        var code = new string(_code);
        return [.. _commands.Hits, .. _settings.Hits, .. finder.Find(code, isCommand: false), .. EmbeddedCallbacks.Find(code, 0)];
    }

    private int EndOf(string closer, int from) =>
        text.IndexOf(closer, from, StringComparison.Ordinal) is >= 0 and var found ? found + closer.Length : text.Length;

    private int Hide(int start, int end)
    {
        _code.AsSpan(start..end).Fill(' ');
        return end;
    }

    /// <summary>A lone quote, as in a regular expression, ends with its line.</summary>
    private int ReadString(int at)
    {
        var isTriple = text.AsSpan(at) is [var first, var second, var third, ..] && first == second && first == third;
        var quote = text.Substring(at, isTriple ? 3 : 1);
        var spansLines = quote.Length > 1 || (quote == "`" && !hasHashComments);
        var (start, end) = (at + quote.Length, at + quote.Length);
        while (end < text.Length && !text.AsSpan(end).StartsWith(quote) && (spansLines || text[end] != '\n'))
        {
            end = Math.Min(text.Length, end + (text[end] == '\\' ? 2 : 1));
        }

        var before = text.AsSpan(Math.Max(0, at - LookBack)..at);
        var isDocumentation = quote.Length > 1 && before.TrimEnd("r \t") is [] or [.., '\n'];
        var content = new Word(text[start..end], start);
        var isPhrase = content.Text.Any(char.IsWhiteSpace) || content.Text.Contains('=');
        if (!isDocumentation && !IsSaid(before))
        {
            Examine(content, isPhrase, text.AsSpan(Math.Min(_lastEnd, at)..at));
        }

        if (isPhrase || isDocumentation)
        {
            Hide(start, end);
            _code.AsSpan(start..Math.Min(start + 1, end)).Fill('_');
        }

        return _lastEnd = Math.Min(text.Length, end + quote.Length);
    }

    private static bool IsSaid(ReadOnlySpan<char> before) =>
        before.TrimEnd("fr \t\n") is [.., '(' or ':' or '='] lead && Speaker().Match(lead.ToString()) is { Success: true } found
        && (found.Groups["call"].Success || Prose.IsKey(found.Groups["key"].Value));

    /// <param name="gap">The code since the string before.</param>
    private void Examine(Word content, bool isPhrase, ReadOnlySpan<char> gap)
    {
        if (!ListGap().IsMatch(gap))
        {
            EndList();
        }

        if (_list.Count > 0 || (!isPhrase && content.Text.Length > 0 && InsecureOptions.Knows(content.Program)))
        {
            // What stands between two strings may be an option's value.
            _list.AddRange(gap.Count(',') > 1 && _list.Count > 0 ? [new("_", 0), content] : [content]);
        }

        if (isPhrase)
        {
            var commands = ShellLexer.Commands(content.Text.Replace("\\\"", " \"").Replace(@"\n", " \n"), content.Offset);
            commands.RemoveAll(Prose.IsSentence);
            commands.ForEach(words => _commands.ScanIfCommand(words));
            _settings.Scan(commands);
        }
    }

    private void EndList()
    {
        if (_list.Count > 0)
        {
            _commands.ScanIfCommand(_list);
            _list = [];
        }
    }

    [GeneratedRegex(@"^\s*,[\w\s,.\[]*\z", RegexOptions.NonBacktracking)]
    private static partial Regex ListGap();

    [GeneratedRegex(
        @"(?:(?<call>print\w{0,2}|log|debug|info|warn|warning|errorf?|exception|writeline|fail)\(|\b(?<key>\w+)[""']?\s*[:=])\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.RightToLeft)]
    private static partial Regex Speaker();
}
