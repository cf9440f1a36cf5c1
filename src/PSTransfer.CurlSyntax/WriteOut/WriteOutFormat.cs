using System.Text;

namespace PSTransfer.CurlSyntax;

/// <summary>Cuts the format of -w into its pieces.</summary>
internal static class WriteOutFormat
{
    private static readonly (string Opening, Kind Kind)[] Openings =
        [("%{", Kind.Variable), ("%header{", Kind.Header), ("%output{", Kind.Output), ("%time{", Kind.Time)];

    public enum Kind
    {
        Text,
        Variable,
        Header,
        Output,
        Time,
    }

    /// <summary>Plain text with its escapes undone, and what stands in the braces of each instruction.</summary>
    public static IEnumerable<(Kind Kind, string Text)> Pieces(string format)
    {
        var (text, lastBrace) = (new StringBuilder(), format.LastIndexOf('}'));
        for (var at = 0; at < format.Length; at++)
        {
            if (at < lastBrace && OpeningAt(format, at) is var (opening, kind))
            {
                var end = format.IndexOf('}', at);
                while (kind == Kind.Header && format[end - 1] == '\\' && end < lastBrace)
                {
                    end = format.IndexOf('}', end + 1);
                }

                yield return (Kind.Text, text.ToString());
                yield return (kind, format[(at + opening.Length)..end]);
                (at, text.Length) = (end, 0);
            }
            else
            {
                at += AppendNext(text, format.AsSpan(at)) - 1;
            }
        }

        yield return (Kind.Text, text.ToString());
    }

    /// <summary>The text between the values of <c>%header{name:all:separator}</c>.</summary>
    public static string Separator(string written)
    {
        var text = new StringBuilder();
        for (var rest = written.AsSpan(); !rest.IsEmpty;)
        {
            rest = rest is ['\\', '}', ..] ? rest[1..] : rest;
            rest = rest[(rest[0] == '%' ? Append(text, "%", 1) : AppendNext(text, rest))..];
        }

        return text.ToString();
    }

    private static (string Opening, Kind Kind)? OpeningAt(string format, int at)
    {
        foreach (var each in Openings)
        {
            if (format.AsSpan(at).StartsWith(each.Opening))
            {
                return each;
            }
        }

        return null;
    }

    /// <summary>Gives the number of characters read.</summary>
    private static int AppendNext(StringBuilder text, ReadOnlySpan<char> rest) => rest switch
    {
        ['%', '%', ..] => Append(text, "%", 2),
        ['\\', 'n', ..] => Append(text, "\n", 2),
        ['\\', 'r', ..] => Append(text, "\r", 2),
        ['\\', 't', ..] => Append(text, "\t", 2),
        ['\\', _, ..] => Append(text, rest[..2], 2),
        _ => Append(text, rest[..1], 1),
    };

    private static int Append(StringBuilder text, ReadOnlySpan<char> meaning, int length)
    {
        text.Append(meaning);
        return length;
    }
}
