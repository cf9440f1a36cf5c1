using System.Text;

namespace PSTransfer.Engine.HttpMessages;

/// <summary>The <c>name=value</c> lists in headers, whose values may be quoted strings (RFC 9110, section 5.6).</summary>
internal static class HeaderParameters
{
    /// <summary>Splits at a separator outside quotes, and drops empty items.</summary>
    public static IEnumerable<string> Split(string text, char separator)
    {
        for (var start = 0; start < text.Length;)
        {
            var end = EndOfItem(text, start, separator);
            if (text[start..end].Trim(' ', '\t') is { Length: > 0 } item)
            {
                yield return item;
            }

            start = end + 1;
        }
    }

    /// <summary>Where the next separator outside quotes is, or else the text's end.</summary>
    public static int EndOfItem(string text, int start, char separator)
    {
        var isQuoted = false;
        for (var index = start; index < text.Length; index++)
        {
            if (text[index] == separator && !isQuoted)
            {
                return index;
            }

            isQuoted ^= text[index] == '"';
            index += isQuoted && text[index] == '\\' ? 1 : 0;
        }

        return text.Length;
    }

    /// <summary>The name in lower case, and the value without its quotes.</summary>
    public static (string Name, string? Value) Pair(string item)
    {
        var parts = item.Split('=', 2);
        return (parts[0].Trim().ToLowerInvariant(), parts.Length == 1 ? null : Unquote(parts[1].Trim(' ', '\t')));
    }

    public static string Quote(string value) => $"\"{value.Replace(@"\", @"\\").Replace("\"", "\\\"")}\"";

    private static string Unquote(string value)
    {
        if (!value.StartsWith('"'))
        {
            return value;
        }

        var text = new StringBuilder();
        for (var index = 1; index < value.Length && value[index] != '"'; index++)
        {
            text.Append(value[index] == '\\' && index + 1 < value.Length ? value[++index] : value[index]);
        }

        return text.ToString();
    }
}
