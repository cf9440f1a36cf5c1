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
        var isInType = false;
        while (Skip(";"))
        {
            var start = _at - 1;
            SkipSpaces();
            if (!isInType && Skip("type="))
            {
                var type = ReadPlain().TrimStart();
                part.Content.ContentType = type.Split('/') is [not "", not "", ..] ? type : throw Usage.Error($"'{type}' is not a content type");
                isInType = true;
            }
            else if (ReadAttribute(part))
            {
                isInType = false;
            }
            else if (isInType)
            {
                part.Content.ContentType += text[start.._at] + ReadPlain();
            }
            else if (ReadWord() != "")
            {
                context.Warn("What follows a semicolon in a form field was left out. Quote the value, or use --form-string.");
            }
        }

        return (word, part);
    }

    public bool Skip(string expected)
    {
        var isThere = text.AsSpan(_at).StartsWith(expected, StringComparison.OrdinalIgnoreCase);
        _at += isThere ? expected.Length : 0;
        return isThere;
    }

    private bool ReadAttribute(FormPart part)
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
            part.Headers = [.. part.Headers, .. Skip("@") || Skip("<") ? ReadHeaderFile(ReadWord()) : [ReadWord()]];
        }
        else
        {
            return false;
        }

        return true;
    }

    private List<string> ReadHeaderFile(string name)
    {
        List<string> headers = [];
        foreach (var line in context.ReadLines(name).Select(line => line.TrimEnd()).Where(line => line is not ("" or ['#', ..])))
        {
            if (line[0] == ' ' && headers.Count > 0)
            {
                headers[^1] += line;
            }
            else
            {
                headers.Add(line);
            }
        }

        return headers;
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
