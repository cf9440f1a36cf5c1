using System.Text;
using System.Text.Json.Nodes;
using System.Xml;
using CsCheck;
using PSTransfer.Engine.HttpMessages.Documents;

namespace PSTransfer.Tests.Http;

public class DocumentTests
{
    private static readonly Gen<string> Markup = Fuzzing.Text(
        "<a>", "</a>", "<a/>", "<item>", "</item>", "<b c='&#1;' xml:space='x'/>", "<p:b xmlns:p='u'/>", "<![CDATA[]]>", "<!-- -->", "<?p?>",
        "&#xD800;", "&e;", "<", ">", "x", " ", "\r", "\e", "\u202E");

    private static readonly Gen<string> Prologs = Fuzzing.OneOf(
        "", "\uFEFF", "<?xml version='1.0'?>", "<?xml version='1.1'?>", "<?xml version='1.0' encoding='utf-8'?>",
        "<?xml version='1.0' encoding='utf-7'?>", "<?xml version='1.0' encoding='none'?>", "<!DOCTYPE a [<!ENTITY e 'x'>]>");

    private static readonly Gen<string> Json =
        Fuzzing.Text("[", "]", "{\"a\":", "}", ",", "1", "null", "\"<b>\"", "\"\\ud800\"", "\"\u202E\"", "\e");

    [Fact]
    public void Any_error_body_becomes_printable_text() => Gen.OneOf(Json, Prologs.Select(Markup, (prolog, inner) => $"{prolog}<a>{inner}</a>"))
        .Select(Fuzzing.OneOf("application/json", "application/soap+xml", "text/html", null))
        .ForAll((body, type) => Assert.DoesNotMatch("[\e\u202E]|\r(?!\n)", ErrorBodies.Format(body, type)), rounds: 3000);

    [Fact]
    public void Indenting_keeps_the_meaning_of_json() => Fuzzing.OneOf("1", "null", "\"<b>\"", "\"\u202E\"", "{\"a\":[]}").Array[0, 6]
        .Select(values => $"[{string.Join(',', values)}]")
        .ForAll(body => JsonNode.DeepEquals(JsonNode.Parse(body), JsonNode.Parse(ErrorBodies.Format(body, "application/json"))));

    [Theory]
    [InlineData("application/json", "[", "1,", "\"<b>\"", "]")]
    [InlineData("application/xml", "<a>", "<b/>", "", "</a>")]
    public void A_large_error_body_is_not_indented(string type, string open, string item, string last, string close)
    {
        var body = Repeat(open, 60) + Repeat(item, ErrorBodies.MostIndented / item.Length) + last + Repeat(close, 60);
        Assert.Equal(body, ErrorBodies.Format(body, type));
    }

    [Fact]
    public void Deep_xml_is_not_indented() =>
        Assert.Equal("x", ErrorBodies.Format($"{Repeat("<a>", 9999)}x{Repeat("</a>", 9999)}", "application/xml"));

    [Fact]
    public void A_feed_gives_the_items_before_any_fault_and_warns_of_it() => Markup.ForAll(
        rest =>
        {
            var text = $"<rss><item>1</item><a/>{rest}</rss>";
            var (items, warnings) = (new List<object>(), new List<string>());
            Assert.True(Feeds.TryRead(Encoding.UTF8.GetBytes(text), items.Add, warnings.Add));
            Assert.Equal("1", ((XmlNode)items[0]).InnerText);
            Assert.Equal(XmlBodies.Parse(text) is null ? 1 : 0, warnings.Count);
        },
        rounds: 2000);

    [Fact]
    public void Nothing_else_is_taken_for_a_feed() => Prologs.Select(Markup, Fuzzing.OneOf(Encoding.UTF8, Encoding.BigEndianUnicode)).ForAll(
        (prolog, rest, encoding) => Assert.False(Feeds.TryRead(encoding.GetBytes(prolog + rest), _ => Assert.Fail("An item"), Assert.Fail)),
        rounds: 2000);

    [Fact]
    public void A_feed_expands_no_entity()
    {
        var (items, warnings) = (new List<object>(), new List<string>());
        Feeds.TryRead("<!DOCTYPE rss [<!ENTITY e 'x'>]><rss><item>&e;</item></rss>"u8.ToArray(), items.Add, warnings.Add);
        Assert.Equal((0, 1), (items.Count, warnings.Count));
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
}
