using System.Text;

namespace PSTransfer.Engine.Scripts;

/// <summary>Cuts shell text into commands and words. It never fails: scripts hold prose too, where quotes need not pair up.</summary>
internal sealed class ShellLexer(string text, int offset, char continuation)
{
    private const int MaxDepth = 32;

    private readonly List<List<Word>> _commands = [];
    private readonly Dictionary<char, (int From, int Found)> _searches = [];
    private int _at;

    // In a batch file it only parts folders, as in "C:\tools\".
    private bool IsBackslash => text[_at] == '\\' && continuation != '^';

    /// <summary>Command substitutions come out as commands of their own.</summary>
    /// <param name="offset">Where the text starts in its file.</param>
    /// <param name="continuation">What carries a line on: a caret in batch files, and elsewhere a backtick as well as a backslash.</param>
    public static List<List<Word>> Commands(string text, int offset = 0, char continuation = '`')
    {
        var lexer = new ShellLexer(text, offset, continuation);
        lexer.ReadCommands(closer: null, depth: 0);
        return lexer._commands;
    }

    private void ReadCommands(char? closer, int depth)
    {
        List<Word> words = [];
        while (_at < text.Length && text[_at] != closer)
        {
            if (SkipContinuation())
            {
                // In a Dockerfile, comment lines may stand between the parts of a command.
                while (text.AsSpan(_at).TrimStart(" \t") is ['#', ..])
                {
                    _at = Math.Min(text.Length, LineEnd() + 1);
                }
            }
            else if (text[_at] == '#')
            {
                _at = LineEnd();
            }
            else if (text[_at] == '(' && depth < MaxDepth && Next(')', _at) < LineEnd())
            {
                End();
                ReadNested(1, ')', depth);
            }
            else if (IsSeparator())
            {
                End();
                _at++;
            }
            else if (char.IsWhiteSpace(text[_at]))
            {
                _at++;
            }
            else
            {
                words.Add(ReadWord(closer, depth));
            }
        }

        End();

        void End()
        {
            if (words.Count > 0)
            {
                _commands.Add(words);
                words = [];
            }
        }
    }

    private Word ReadWord(char? closer, int depth)
    {
        var start = _at;
        var word = new StringBuilder();
        List<Word> quoted = [];
        while (_at < text.Length && text[_at] != closer && !char.IsWhiteSpace(text[_at]) && !SkipContinuation())
        {
            if (TryReadSubstitution(depth, word))
            {
                continue;
            }

            if (Closer() is { } quote)
            {
                quoted.Add(ReadQuoted(quote, depth));
                word.Append(quoted[^1].Text);
                if (Peek(0) is ',' or ']')
                {
                    _at++;
                    break;
                }
            }
            else if (IsSeparator())
            {
                break;
            }
            else
            {
                var count = IsBackslash && Peek(1) is '"' or '\'' or ' ' or '#' or ';' or '&' or '(' or ')' or '`' ? 2 : 1;
                word.Append(text[_at + count - 1]);
                _at += count;
            }
        }

        // The brackets and commas of a list in JSON or YAML.
        return new(word.ToString().TrimStart('[').TrimEnd(',', ']'), offset + start, quoted);
    }

    // What would end a quotation that starts here. An array's parentheses count, and the apostrophe of "don't" does not.
    private char? Closer() => text[_at] switch
    {
        '(' when Peek(-1) == '=' && Next(')', _at) < text.Length => ')',
        '\'' when char.IsLetter(Peek(-1)) && Peek(-2) != '-' && (char.IsLetter(Peek(1)) || Peek(1) == ' ') => null,
        '\'' or '"' when Next(text[_at], _at + 1) < text.Length => text[_at],
        _ => null,
    };

    private Word ReadQuoted(char quote, int depth)
    {
        var start = ++_at;
        var content = new StringBuilder();
        while (_at < text.Length && text[_at] != quote)
        {
            if (quote == '\'' || !TryReadSubstitution(depth, content))
            {
                // A space takes the place of the backslash, so that offsets hold.
                var isEscape = quote != '\'' && IsBackslash && Peek(1) is '"' or '\\' or '$' or '`';
                content.Append(' ', isEscape ? 1 : 0).Append(text[isEscape ? ++_at : _at]);
                _at++;
            }
        }

        _at = Math.Min(text.Length, _at + 1);
        return new(content.ToString(), offset + start);
    }

    // Leaves filler of the same length in the word, but keeps a lone name: $(CURL) is a Makefile's variable.
    private bool TryReadSubstitution(int depth, StringBuilder word)
    {
        var start = _at;
        var isBackquoted = text[_at] == '`' && Next('`', _at + 1) < LineEnd();
        if (depth >= MaxDepth || !(isBackquoted || (text[_at] == '$' && Peek(1) == '(')))
        {
            return false;
        }

        ReadNested(isBackquoted ? 1 : 2, isBackquoted ? '`' : ')', depth);
        var inner = text[start.._at].Trim('$', '(', ')', '`');
        word.Append(!isBackquoted && inner.All(Word.IsInName) ? $"${{{inner}}}" : new string('_', _at - start));
        return true;
    }

    private void ReadNested(int openerLength, char closer, int depth)
    {
        _at += openerLength;
        ReadCommands(closer, depth + 1);
        _at = Math.Min(text.Length, _at + 1);
    }

    private bool SkipContinuation()
    {
        var isContinued = (IsBackslash || text[_at] == continuation) && text.AsSpan(_at + 1).TrimStart(" \t\r") is ['\n', ..];
        _at = isContinued ? LineEnd() + 1 : _at;
        return isContinued;
    }

    // The ampersands of 2>&1 and &> belong to redirections.
    private bool IsSeparator() => text[_at] is '\n' or ';' or '|' or '(' or ')' || (text[_at] == '&' && Peek(-1) != '>' && Peek(1) != '>');

    private char Peek(int ahead) => (uint)(_at + ahead) < text.Length ? text[_at + ahead] : '\0';

    private int LineEnd() => Next('\n', _at);

    /// <summary>The character's next place, or the text's length. It is remembered, as a long line would have it sought again and again.</summary>
    private int Next(char character, int from)
    {
        if (!_searches.TryGetValue(character, out var search) || from < search.From || from > search.Found)
        {
            _searches[character] = search = (from, text.IndexOf(character, from) is >= 0 and var found ? found : text.Length);
        }

        return search.Found;
    }
}
