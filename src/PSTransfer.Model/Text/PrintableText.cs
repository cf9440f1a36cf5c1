using System.Globalization;
using System.Text;

namespace PSTransfer;

/// <summary>Keeps a peer's text from steering a terminal or a spreadsheet: what would do so is shown as an escape.</summary>
internal static class PrintableText
{
    public static string Line(string text) => Escape(text, keepsLayout: false);

    /// <summary>Keeps tabs and line ends. A lone CR is no line end, as it lets text overwrite what stands before it.</summary>
    public static string Lines(string text) => Escape(text, keepsLayout: true);

    /// <summary>One line that a spreadsheet takes for text, wherever a script may put it.</summary>
    public static string Label(string text) => WithoutFormula(Line(text));

    /// <summary>A leading apostrophe is how spreadsheets mark text.</summary>
    public static string WithoutFormula(string text)
    {
        var isFormula = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..];
        var isNumber = isFormula && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);
        return isFormula && !isNumber ? $"'{text}" : text;
    }

    // Line separators and direction marks rearrange a line as surely as an escape sequence does.
    public static bool IsControl(char character) =>
        char.IsControl(character) || character is '\u061C' or '\u200E' or '\u200F' or (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');

    private static string Escape(string text, bool keepsLayout)
    {
        StringBuilder? escaped = null;
        var copied = 0;
        for (var index = 0; index < text.Length; index++)
        {
            var character = text[index];
            if (!IsControl(character) || (keepsLayout && text.AsSpan(index) is ['\t' or '\n', ..] or ['\r', '\n', ..]))
            {
                continue;
            }

            escaped ??= new(text.Length + 8);
            escaped.Append(text, copied, index - copied);
            _ = character <= 0xFF
                ? escaped.Append(CultureInfo.InvariantCulture, $@"\x{(int)character:x2}")
                : escaped.Append(CultureInfo.InvariantCulture, $@"\u{(int)character:x4}");
            copied = index + 1;
        }

        return escaped?.Append(text, copied, text.Length - copied).ToString() ?? text;
    }
}
