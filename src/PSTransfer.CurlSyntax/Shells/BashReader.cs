using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>Splits text into words by bash's rules of quoting. Expansions stay as they are written.</summary>
internal sealed partial class BashReader(string text, ShellScript script)
{
    private readonly Queue<(ShellCommand Command, string EndLine, bool IsQuoted)> _hereDocuments = new();
    private readonly StringBuilder _word = new();
    private int _at;

    public static void Read(string text, ShellScript script) => new BashReader(text.Replace("\r\n", "\n"), script).ReadAll();

    private void ReadAll()
    {
        while (_at < text.Length)
        {
            if (Take(Gap()) is not null)
            {
                continue;
            }

            if (Take(Redirection()) is { } redirection)
            {
                Redirect(redirection.TrimEnd());
            }
            else if (IsOperator(text[_at]))
            {
                script.EndCommand();
                if (text[_at++] == '\n')
                {
                    ReadHereDocuments();
                }
            }
            else
            {
                script.Current.Words.Add(ReadWord());
            }
        }
    }

    private static bool IsOperator(char character) => character is '\n' or ';' or '&' or '|';

    private void Redirect(string sign)
    {
        var start = _at;
        var word = ReadWord();
        if (sign == "<<<")
        {
            script.Current.Input = word + "\n";
        }
        else if (sign.StartsWith("<<", StringComparison.Ordinal))
        {
            _hereDocuments.Enqueue((script.Current, word, IsQuoted: _at - start != word.Length));
        }
        else
        {
            script.WarnOfRedirection();
        }
    }

    private void ReadHereDocuments()
    {
        while (_hereDocuments.TryDequeue(out var document))
        {
            _word.Clear();
            while (_at < text.Length)
            {
                var end = text.IndexOf('\n', _at) is >= 0 and var found ? found + 1 : text.Length;
                if (text[_at..end].Trim() == document.EndLine)
                {
                    _at = end;
                    break;
                }

                while (_at < end)
                {
                    ReadCharacter(document.IsQuoted ? null : "$`\\\n");
                }
            }

            document.Command.Input = _word.ToString();
        }
    }

    private string ReadWord()
    {
        _word.Clear();
        while (_at < text.Length && !char.IsWhiteSpace(text[_at]) && !IsOperator(text[_at])
            && !(text[_at] is '<' or '>' && !Placeholder().IsMatch(text, _at)))
        {
            if (Take(Placeholder()) is { } placeholder)
            {
                script.Warn($"{placeholder} looks like a placeholder, and was kept as plain text.");
                _word.Append(placeholder);
            }
            else if (Take(EscapeString()) is { } escaped)
            {
                _word.Append(BashEscapes.Decode(escaped[2..^1]));
            }
            else if (text[_at] is '\'' or '"')
            {
                ReadQuoted(text[_at++]);
            }
            else if (text[_at] is '\u2018' or '\u201C')
            {
                throw Usage.Error("The command has typographic quotes, which a shell takes for text. Replace them with plain ones.");
            }
            else
            {
                ReadCharacter(escapable: "");
            }
        }

        return _word.ToString();
    }

    private void ReadQuoted(char quote)
    {
        while ((_at < text.Length ? text[_at] : throw Usage.Error($"The command has a {quote} that is never closed.")) != quote)
        {
            ReadCharacter(quote == '"' ? "$`\"\\\n" : null);
        }

        _at++;
    }

    /// <param name="escapable">What a backslash escapes: anything if empty. If null, nothing at all is special.</param>
    private void ReadCharacter(string? escapable)
    {
        if (escapable is not null && text[_at] is '$' or '`' && Take(Expansion()) is { } expansion)
        {
            script.WarnOfExpansion(expansion);
            _word.Append(expansion);
        }
        else if (escapable is not null && text.AsSpan(_at) is ['\\', var next, ..] && (escapable == "" || escapable.Contains(next)))
        {
            _word.Append(next, next == '\n' ? 0 : 1);
            _at += 2;
        }
        else
        {
            _word.Append(text[_at++]);
        }
    }

    private string? Take(Regex pattern)
    {
        var match = pattern.Match(text, _at);
        _at += match.Length;
        return match.Success ? match.Value : null;
    }

    // A continuation is known even with spaces after it, or with its line break lost, as copying from a web page leaves it.
    [GeneratedRegex(@"\G(?:[^\S\n]+|\\[ \t]*(?:\n|\z)|\\[ \t]+(?=-)|#.*)")]
    private static partial Regex Gap();

    [GeneratedRegex(@"\G(?!<[\w .-]{1,60}(?<! )>)(?:<<<|<<-?|[\d&]?>>?&?|<)[ \t]*")]
    private static partial Regex Redirection();

    [GeneratedRegex(@"\G<[\w .-]{1,60}(?<! )>")]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"\G\$'(?>[^'\\]+|\\.)*'", RegexOptions.Singleline)]
    private static partial Regex EscapeString();

    [GeneratedRegex(@"\G(?:\$(?:[A-Za-z_]\w*|[\d@*#?!$]|\{[^}]*\}?|\((?>[^()]+|(?<open>\()|(?<-open>\)))*\)?)|`[^`]*`?)")]
    private static partial Regex Expansion();
}
