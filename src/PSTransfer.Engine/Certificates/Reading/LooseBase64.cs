using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Decodes base64 that has been through JSON, YAML, HTML or e-mail. Clean text never reaches the regular expressions.</summary>
internal static partial class LooseBase64
{
    public static byte[]? Decode(string text) => Strict(text) ?? Strict(Clean(text));

    /// <summary>Undoes the escapes of JSON strings, however often applied, and of HTML and quoted-printable mail.</summary>
    public static string Unescape(string text)
    {
        text = JsonEscape().Replace(text, match => match.Groups[1].Value switch
        {
            ['u', .. var code] => Character(code),
            "/" => "/",
            _ => "\n",
        });
        text = WebUtility.HtmlDecode(HtmlTag().Replace(text, "\n"));
        return QuotedPrintable().Replace(text, match => match.Groups[1].Success ? Character(match.Groups[1].Value) : "");
    }

    private static string Character(string hex) => ((char)int.Parse(hex, NumberStyles.HexNumber, CultureInfo.InvariantCulture)).ToString();

    private static string Clean(string text)
    {
        var digits = Decoration().Replace(Unescape(text), "").TrimEnd('=');
        return digits.PadRight((digits.Length + 3) / 4 * 4, '=');
    }

    private static byte[]? Strict(string text)
    {
        var bytes = new byte[(text.Length / 4 * 3) + 3];
        return Convert.TryFromBase64String(text, bytes, out var count) ? bytes[..count] : null;
    }

    [GeneratedRegex(@"\\{1,8}(u[0-9a-fA-F]{4}|[nrt/])")]
    private static partial Regex JsonEscape();

    [GeneratedRegex("</?(?:br|p|div|span)(?:[ /][^<>]{0,200})?>", RegexOptions.IgnoreCase)]
    private static partial Regex HtmlTag();

    [GeneratedRegex(@"=(?:(3D|0A|0D|20|09|2B|2F)|\r?\n)")]
    private static partial Regex QuotedPrintable();

    // Space of any kind, the marks of quoted mail, and what surrounds the lines of a list of strings.
    [GeneratedRegex(@"`r|`n|[^!-~]|[>|""',\\]")]
    private static partial Regex Decoration();
}
