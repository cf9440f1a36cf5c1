using System.Text;

namespace PSTransfer.Tests.Model;

public class CharsetTests
{
    [Theory]
    [InlineData("cp1252", 1252, "é€")]
    [InlineData("Windows1252", 1252, "é€")]
    [InlineData("win-1251", 1251, "ж")]
    [InlineData("x-cp1250", 1250, "ř")]
    [InlineData("latin-1", 28591, "é")]
    [InlineData("ISO_8859_15", 28605, "€")]
    [InlineData("iso88592", 28592, "ř")]
    [InlineData("8859-1", 28591, "é")]
    [InlineData("latin-9", 28605, "€")]
    [InlineData("koi8r", 20866, "ж")]
    [InlineData("Windows-31J", 932, "日本")]
    [InlineData("MS932", 932, "日本")]
    [InlineData("EUC_JP", 51932, "日本")]
    [InlineData("euckr", 949, "한")]
    [InlineData("utf16le", 1200, "é")]
    public void A_charset_is_known_by_its_other_spellings(string label, int codePage, string text) =>
        Assert.Equal(text, Read(text, codePage, $"text/plain; charset={label}"));

    [Theory]
    [InlineData("text/html", "<meta charset=windows-1251>ж", 1251)]
    [InlineData("text/html", "<META HTTP-EQUIV='Content-Type' CONTENT='text/html; Charset = koi8-r'>ж", 20866)]
    [InlineData("text/html; charset=none", "<meta name=a><meta charset=\"shift_jis\"/>日本", 932)]
    [InlineData(null, "<!-- <meta charset=koi8-r> --><meta charset='iso-8859-1'>é€", 1252)]
    [InlineData("text/html", "<meta charset=iso-2022-jp>日本", 50220)]
    [InlineData("application/rss+xml", "<?xml version='1.0' encoding = 'ISO-8859-2'?><a>ř</a>", 28592)]
    [InlineData("text/plain", "\n<?xml version=\"1.0\" encoding=\"windows-1251\"?><a>ж</a>", 1251)]
    [InlineData("text/xml", "<?xml version='1.0' encoding='UTF-16'?><a>ж</a>", 1200)]
    [InlineData("text/xml", "<?xml version='1.0' encoding='UTF-16'?><a>ж</a>", 1201)]
    [InlineData("text/css", "@charset \"windows-1251\"; /* ж */", 1251)]
    public void A_document_may_name_its_own(string? type, string text, int codePage) => Assert.Equal(text, Read(text, codePage, type));

    [Theory]
    [InlineData("text/html; charset=windows-1251", "<meta charset=koi8-r>ж", 1251)]
    [InlineData("text/html", "<meta charset=iso-8859-1>é", 65001)]
    [InlineData("text/xml", "<?xml version='1.0' encoding='utf-16'?><a/>", 65001)]
    [InlineData("application/json", "\"<meta charset=ibm037>\"", 65001)]
    [InlineData("text/html", "<meta charset=ibm037>", 65001)]
    public void What_it_says_yields_to_the_header_and_to_its_bytes(string type, string text, int codePage) =>
        Assert.Equal(text, Read(text, codePage, type));

    [Fact]
    public void No_declaration_garbles_the_markup() => Fuzzing
        .Text("<meta ", "charset=", "<?xml ", "encoding=", "@charset ", "\"", "'", ">", "<!--", "-->",
            "utf-16", "utf-7", "cp", "37", "99999999999", "1252")
        .Check(text => Assert.StartsWith(text, Read($"{text} é", 28591, null), StringComparison.Ordinal));

    private static string? Read(string text, int codePage, string? type) => new TransferResult
    {
        Bytes = (CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage)).GetBytes(text),
        Headers = type is null ? [] : new() { ["Content-Type"] = [type] },
    }.Content;
}
