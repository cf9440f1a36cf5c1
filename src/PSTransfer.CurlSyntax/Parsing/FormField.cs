using System.Text;

namespace PSTransfer.CurlSyntax;

/// <summary>Reads the value of -F: a word, then <c>;type=</c>, <c>;filename=</c>, <c>;headers=</c> and <c>;encoder=</c>.</summary>
/// <param name="isList">A comma starts the next file.</param>
internal sealed class FormField(string text, CurlContext context, bool isList = false)
{
    private int _at;

    /// <summary>Writes a word so that it is read back whole.</summary>
    public static string Quote(string word, bool isList) =>
        word.Contains(';') || (isList && word.Contains(',')) || word != word.Trim() || word is ['"' or '@' or '<' or '(' or ')', ..]
            ? $"\"{word.Replace(@"\", @"\\").Replace("\"", "\\\"")}\""
            : word;

    public (string Word, FormPart Part) Read()
    {
        var (word, part) = (ReadWord(), new FormPart());
        var (type, headers, isInType) = (new StringBuilder(), new List<string>(), false);
        while (Skip(";"))
        {
            var start = _at - 1;
            SkipSpaces();
            if (!isInType && Skip("type="))
            {
                var name = ReadPlain().TrimStart();
                type.Clear().Append(name.Split('/') is [not "", not "", ..] ? name : throw Usage.Error($"'{name}' is not a content type"));
                isInType = true;
            }
            else if (ReadAttribute(part, headers))
            {
                isInType = false;
            }
            else if (isInType)
            {
                type.Append(text, start, _at - start).Append(ReadPlain());
            }
            else if (ReadWord() != "")
            {
                context.Warn("What follows a semicolon in a form field was left out. Quote the value, or use --form-string.");
            }
        }

        (part.Content.ContentType, part.Headers) = (type.Length > 0 ? type.ToString() : null, [.. headers]);
        return (word, part);
    }

    public bool Skip(string expected)
    {
        var isThere = text.AsSpan(_at).StartsWith(expected, StringComparison.OrdinalIgnoreCase);
        _at += isThere ? expected.Length : 0;
        return isThere;
    }

    private bool ReadAttribute(FormPart part, List<string> headers)
    {
        if (Skip("filename="))
        {
            part.FileName = ReadWord();
        }
        else if (Skip("encoder="))
        {
            part.Encoder = ReadWord();
        }
        else if (Skip("headers="))
        {
            headers.AddRange(Skip("@") || Skip("<") ? ReadHeaderFile(ReadWord()) : [ReadWord()]);
        }
        else
        {
            return false;
        }

        return true;
    }

    private IEnumerable<string> ReadHeaderFile(string name)
    {
        // A carriage return ends a line only in a file that has no line feeds. Elsewhere curl drops it.
        var content = SavedText.PlainSpaces(context.ReadText(name));
        using var lines = new StringReader(content.Contains('\n') ? content.Replace("\r", "") : content);
        List<StringBuilder> headers = [];
        while (lines.ReadLine()?.TrimEnd() is { } line)
        {
            if (line is [' ', ..] && headers.Count > 0)
            {
                headers[^1].Append(line);
            }
            else if (line is not ("" or ['#', ..]))
            {
                headers.Add(new(line));
            }
        }

        return headers.Select(header => header.ToString());
    }

    private string ReadWord()
    {
        SkipSpaces();
        var start = _at;
        if (Skip("\""))
        {
            var word = new StringBuilder();
            for (; _at < text.Length && text[_at] != '"'; _at++)
            {
                word.Append(text[text.AsSpan(_at) is ['\\', '\\' or '"', ..] ? ++_at : _at]);
            }

            if (Skip("\""))
            {
                if (ReadPlain() != "")
                {
                    context.Warn("Trailing data after quoted form parameter");
                }

                return word.ToString();
            }
        }

        // A quote that is never closed is plain text.
        _at = start;
        return ReadPlain();
    }

    private string ReadPlain()
    {
        var start = _at;
        _at = text.IndexOfAny(isList ? [';', ','] : [';'], _at) is >= 0 and var end ? end : text.Length;
        return text[start.._at].TrimEnd(' ', '\t', '\r', '\n');
    }

    private void SkipSpaces() => _at = text.Length - text.AsSpan(_at).TrimStart(" \t\r\n").Length;
}
