using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>The inside of bash's <c>$'...'</c>, in which browsers write a body that has control characters.</summary>
internal static partial class BashEscapes
{
    private const string Letters = "abeEfnrtv\\'\"?", Meanings = "\a\b\e\e\f\n\r\t\v\\'\"?";

    // Bytes that were written one by one may spell a character together.
    public static string Decode(string text) => ArgumentBytes.Decode(ArgumentBytes.Encode(Escape().Replace(text, escape => escape.Value[1] switch
    {
        'x' => ArgumentBytes.Decode([Convert.ToByte(escape.Value[2..], 16)]),
        'u' => ((char)Convert.ToInt32(escape.Value[2..], 16)).ToString(),
        'U' => (Rune.TryCreate(Convert.ToUInt32(escape.Value[2..], 16), out var rune) ? rune : Rune.ReplacementChar).ToString(),
        >= '0' and <= '7' => ArgumentBytes.Decode([(byte)Convert.ToInt32(escape.Value[1..], 8)]),
        var letter => Meanings[Letters.IndexOf(letter)].ToString(),
    })));

    public static string Encode(string text) => string.Concat(ArgumentBytes.Encode(text).Select(each => (char)each switch
    {
        '\\' or '\'' or '\n' or '\r' or '\t' => $"\\{Letters[Meanings.IndexOf((char)each)]}",
        < ' ' or > '~' => $"\\x{each:x2}",
        var plain => plain.ToString(),
    }));

    [GeneratedRegex("""\\(?:x[0-9a-fA-F]{1,2}|u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8}|[0-7]{1,3}|[abeEfnrtv\\'"?])""")]
    private static partial Regex Escape();
}
