using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Tests.Model;

public class SavedTextTests
{
    private static readonly string[] Encodings = ["utf-8", "utf-16", "utf-16BE"];

    [Fact]
    public void Files_are_joined_in_any_encodings() => Assert.All(
        from first in Encodings
        from second in Encodings
        from third in Encodings
        select (byte[])[.. Marked(first, "né 1\r\n"), .. Marked(second, "上上\n"), .. Marked(third, "c")],
        joined => Assert.Equal(["né 1", "上上", "c"], TextFile.DecodeLines(joined)));

    [Fact]
    public void Lines_are_appended_without_a_mark()
    {
        Assert.Equal(["a", "bé", ""], TextFile.DecodeLines([.. "a\n"u8, .. Encoding.Unicode.GetBytes("bé\r\n")]));
        Assert.Equal(["a", "bé", ""], TextFile.DecodeLines([.. Marked("utf-16", "a\r\n"), .. "bé\n"u8]));
        Assert.Equal(["a", "b"], TextFile.DecodeLines([.. "a"u8, .. Marked("utf-16", "b")]));
    }

    [Theory]
    [InlineData("a\uFEFFb\n\uFEFF\uFEFFc\x1A", "a\nb\nc")]
    [InlineData("a = \"1\"\uFEFFb", "a = \"1\"\nb")]
    [InlineData("Bearer \uFEFFtoken", "Bearer token")]
    [InlineData("#\uFEFFoff", "#off")]
    [InlineData("data = \"a\\\"\uFEFFb\"", "data = \"a\\\"\uFEFFb\"")]
    [InlineData(
        @"{\rtf1\ansi{\fonttbl{\f0 Arial;}}{\*\generator X;}\f0\fs22 a\tab \'80\u233?\uc0\u233 \{\par b{\deleted no}\\\line}",
        "a\t€éé{\nb\\\n\n")]
    [InlineData("{\\rtf1 a\r\nb\\\nc}\0d", "ab\nc\nd")]
    public void Text_reads_as_it_shows(string saved, string shown) => Assert.Equal(shown, SavedText.Decode(Encoding.UTF8.GetBytes(saved)));

    [Theory]
    [InlineData("http://h/a#part # why", "http://h/a#part")]
    [InlineData("\uFEFF\u00A0http://h/a\u202Fb\u200B\u00A0#why", "http://h/a\u202Fb")]
    [InlineData("\t# http://h/", "")]
    public void A_comment_follows_a_space(string line, string entry) => Assert.Equal(entry, SavedText.WithoutComment(line));

    [Fact]
    public void A_legacy_byte_is_kept_and_no_other_surrogate_becomes_a_byte()
    {
        Assert.Equal("\u00E9\u0080", WireText.FromText(SavedText.Decode([0xE9, 0x80])));
        Assert.Equal(["é€"], TextFile.DecodeLines([0xE9, 0x80]));
        Assert.Equal("\uFFFD \uFFFD"u8.ToArray(), ArgumentBytes.Encode("\uDC0D \uD80A"));
        Assert.Equal("💠 ", SavedText.PlainSpaces("💠\u00A0"));
    }

    [Fact]
    public void Any_bytes_give_text_that_is_no_longer() => Fuzzing
        .Text("\u00FF\u00FE", "\u00FE\u00FF", "\u00EF\u00BB\u00BF", "\0", "\n", "a", "\"", "\u00A0", "{", "}", "\\", "\\u-1", "\\uc-9", "\\'", "e9")
        .Check(wire => Assert.All(
            [wire, RichText.Start + wire], each => Assert.InRange(SavedText.Decode(Encoding.Latin1.GetBytes(each)).Length, 0, each.Length)));

    [Theory]
    [InlineData("", "a\u00EF\u00BB\u00BF")]
    [InlineData("", "a\0\n\0\u00EF\u00BB\u00BFb\n")]
    [InlineData(RichText.Start, "{\\b")]
    public void Work_grows_with_the_text(string start, string unit) => Tls.GrowthTests.AssertLinear(
        20_000, count => Encoding.Latin1.GetBytes(start + string.Concat(Enumerable.Repeat(unit, count))), bytes => SavedText.Decode(bytes));

    private static byte[] Marked(string encoding, string text) => Encoding.GetEncoding(encoding).GetBytes(SavedText.Mark + text);
}
