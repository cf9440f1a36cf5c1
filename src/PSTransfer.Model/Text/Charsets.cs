using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace PSTransfer;

/// <summary>Charsets by the labels that servers and documents give them.</summary>
internal static partial class Charsets
{
    private const int SearchedLength = 16 * 1024;

    /// <summary>Null for a label that is not known in any spelling.</summary>
    public static Encoding? Named(string? label) => label switch
    {
        null or "" => null,
        "utf-8" or "UTF-8" => Encoding.UTF8,
        _ => Registered(label) ?? Registered(Respelled(label)),
    };

    /// <summary>What an HTML, XML or CSS document says of its own charset, unless its bytes speak against that.</summary>
    public static Encoding? DeclaredIn(ReadOnlySpan<byte> document, string? contentType)
    {
        if (document is [(byte)'<', 0, (byte)'?', 0, ..] or [0, (byte)'<', 0, (byte)'?', ..])
        {
            return document[0] == 0 ? Encoding.BigEndianUnicode : Encoding.Unicode;
        }

        // Text in another charset is hardly ever valid UTF-8, unless it is one that shifts by escapes. Stale declarations are common.
        if (Utf8.IsValid(document) && !(document.Contains((byte)0x1B) && Ascii.IsValid(document)))
        {
            return null;
        }

        var start = Encoding.Latin1.GetString(document[..Math.Min(document.Length, SearchedLength)]);
        var mayBeHtml = contentType?.Contains("html", StringComparison.OrdinalIgnoreCase) ?? true;
        var declared = Named(Prolog().Match(start).Groups["label"].Value) ?? (mayBeHtml ? InMetaTag(start) : null);
        return declared switch
        {
            // As in browsers: those who write these two mean the charset of Windows.
            { CodePage: 28591 or 20127 } => Named("windows-1252"),

            // The declaration was read as ASCII, so it is wrong if it names UTF-16 or the like.
            _ => declared?.GetString("<a"u8) == "<a" ? declared : null,
        };
    }

    private static Encoding? InMetaTag(string html) => CommentOrMetaTag().Matches(html)
        .Where(tag => tag.Value[1] != '!')
        .Select(tag => Named(CharsetParameter().Match(tag.Value).Groups["label"].Value))
        .FirstOrDefault(encoding => encoding is not null);

    private static Encoding? Registered(string name)
    {
        try
        {
            return int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out var page) && page > 3
                ? CodePagesEncodingProvider.Instance.GetEncoding(page) ?? Encoding.GetEncoding(page)
                : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>The registered name or the code page, for the labels of Java, Python, PHP and databases.</summary>
    private static string Respelled(string label)
    {
        var bare = string.Concat(label.ToLowerInvariant().Where(char.IsAsciiLetterOrDigit)).TrimStart('x');
        return bare switch
        {
            "utf8" or "utf8mb4" => "utf-8",
            ['u', 't', 'f', .. var form] => $"utf-{form}",
            "shiftjis" or "windows31j" => "shift_jis",
            "latin9" => "iso-8859-15",
            "tis620" => "windows-874",
            "macroman" => "macintosh",
            "uhc" => "949",
            ['e', 'u', 'c', .. var country] => $"euc-{country}",
            ['k', 'o', 'i', '8', .. var language] => $"koi8-{language}",
            _ when Numbered().Match(bare) is { Success: true, Groups: var parts } =>
                parts["part"].Success ? $"iso-8859-{parts["part"].Value}" : parts["page"].Value,
            _ => bare,
        };
    }

    [GeneratedRegex("^(?:(?:iso)?8859(?<part>[0-9]+)|(?:windows|win|cp|ms|ibm|ansi)(?<page>[0-9]+))$")]
    private static partial Regex Numbered();

    [GeneratedRegex("""^\s*(?:<\?xml\s[^>]*?encoding\s*=|@charset)\s*["'](?<label>[\w.:-]{1,40})""")]
    private static partial Regex Prolog();

    [GeneratedRegex(@"<!--.*?(?:-->|\z)|<meta[\s/][^>]*", RegexOptions.IgnoreCase | RegexOptions.Singleline | RegexOptions.CultureInvariant)]
    private static partial Regex CommentOrMetaTag();

    [GeneratedRegex("""charset\s*=[\s"']*(?<label>[\w.:-]{1,40})""", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex CharsetParameter();
}
