using System.Globalization;
using System.Text;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>IMAP's atoms, strings and lists (RFC 9051, section 4), as wire text.</summary>
internal sealed class ImapSyntax(string text)
{
    private const int MaximumDepth = 64;

    private int _at;

    /// <summary>Each item is a string, a list of items, or null for NIL. A literal stands in the text as it was sent.</summary>
    public static List<object?> Parse(string text) => new ImapSyntax(text).ReadList(0);

    public static string Quote(string text) => $"\"{text.Replace("\\", "\\\\").Replace("\"", "\\\"")}\"";

    public static string AtomOrQuoted(string text) => text == "" || text.Any(each => each > '~' || "() {%*]\\\"".Contains(each)) ? Quote(text) : text;

    /// <summary>The length of the literal that a line announces at its end, if it does.</summary>
    public static long? LiteralAfter(ReadOnlySpan<char> line) =>
        line is [.., '}'] && line.LastIndexOf('{') is >= 0 and var start
        && long.TryParse(line[(start + 1)..^1], NumberStyles.None, CultureInfo.InvariantCulture, out var length)
            ? length
            : null;

    /// <summary>The name of an untagged response, in upper case: FETCH for <c>* 1 FETCH (…)</c>.</summary>
    public static string? KindOf(string line) => line.Split(' ', 4) switch
    {
        ["*", [>= '0' and <= '9', ..], var kind, ..] => kind.ToUpperInvariant(),
        ["*", var kind, ..] => kind.ToUpperInvariant(),
        _ => null,
    };

    /// <summary>The value that follows a name in the list of a FETCH response. A name that ends in a bracket stands for any section.</summary>
    public static object? Field(List<object?> fields, string name) => fields.Chunk(2).FirstOrDefault(pair => pair is [string key, _]
        && key.StartsWith(name, StringComparison.OrdinalIgnoreCase) && (name.EndsWith('[') || key.Length == name.Length))?[1];

    private static TransferException Malformed(string why) =>
        new(TransferErrorCode.UnexpectedReply, $"The IMAP server's answer cannot be read: {why}.");

    private List<object?> ReadList(int depth)
    {
        var items = depth < MaximumDepth ? new List<object?>() : throw Malformed($"its lists nest deeper than {MaximumDepth}");
        while (_at < text.Length)
        {
            switch (text[_at++])
            {
                case ' ' or '\r' or '\n':
                    break;
                case ')':
                    return items;
                case var first:
                    items.Add(first switch { '(' => ReadList(depth + 1), '"' => ReadQuoted(), '{' => ReadLiteral(), _ => ReadAtom() });
                    break;
            }
        }

        return items;
    }

    private string ReadQuoted()
    {
        var value = new StringBuilder();
        for (; _at < text.Length && text[_at] != '"'; _at++)
        {
            value.Append(text[_at] == '\\' && _at + 1 < text.Length ? text[++_at] : text[_at]);
        }

        return _at++ < text.Length ? value.ToString() : throw Malformed("a string has no end");
    }

    private string ReadLiteral()
    {
        var end = text.IndexOf("\r\n", _at, StringComparison.Ordinal);
        var length = end >= 0 && LiteralAfter(text.AsSpan((_at - 1)..end)) is { } given && given <= text.Length - end - 2
            ? (int)given
            : throw Malformed("a literal has no length that fits");
        _at = end + 2 + length;
        return text[(end + 2).._at];
    }

    // A section, such as BODY[HEADER.FIELDS (TO)], has spaces and parentheses of its own.
    private string? ReadAtom()
    {
        var start = _at - 1;
        if (text.AsSpan(start).StartsWith("BODY[", StringComparison.OrdinalIgnoreCase))
        {
            _at = text.IndexOf(']', start) is >= 0 and var bracket ? bracket : throw Malformed("a section has no end");
        }

        _at = text.IndexOfAny([' ', ')', '\r', '\n'], _at) is >= 0 and var end ? end : text.Length;
        return text[start.._at] is var atom and not "NIL" ? atom : null;
    }
}
