using System.Globalization;
using System.Text;

namespace PSTransfer.CurlSyntax;

internal static class JsonText
{
    private const string Special = "\"\\\b\f\n\r\t", Letters = "\"\\bfnrt";

    /// <summary>The inside of a JSON string, escaping as little as curl does.</summary>
    public static string Escape(string text)
    {
        var escaped = new StringBuilder(text.Length);
        foreach (var each in text)
        {
            _ = Special.IndexOf(each) switch
            {
                >= 0 and var index => escaped.Append('\\').Append(Letters[index]),
                _ when each < ' ' => escaped.Append(CultureInfo.InvariantCulture, $"\\u{(int)each:x4}"),
                _ => escaped.Append(each),
            };
        }

        return escaped.ToString();
    }
}
