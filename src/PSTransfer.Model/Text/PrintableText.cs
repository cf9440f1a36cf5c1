using System.Globalization;
using System.Text;

namespace PSTransfer;

/// <summary>Keeps a peer's text from steering the terminal: control characters are shown as escapes.</summary>
internal static class PrintableText
{
    public static string Line(string text) => text.Any(IsControl) ? Escape(text) : text;

    public static string Lines(string text) => string.Join('\n', text.Split('\n').Select(Line));

    private static string Escape(string text)
    {
        var escaped = new StringBuilder(text.Length + 8);
        foreach (var character in text)
        {
            if (!IsControl(character))
            {
                escaped.Append(character);
            }
            else
            {
                var (prefix, digits) = character <= 0xFF ? (@"\x", "x2") : (@"\u", "x4");
                escaped.Append(prefix).Append(((int)character).ToString(digits, CultureInfo.InvariantCulture));
            }
        }

        return escaped.ToString();
    }

    // Line separators and bidirectional overrides rearrange a line as surely as an escape sequence does.
    public static bool IsControl(char character) =>
        char.IsControl(character) || character is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
}
