using System.Text;
using PSTransfer.Engine.HttpMessages.Documents;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a feed, and as each kind of error body.</summary>
internal sealed class Documents : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?><rss xmlns:a=\"u\"><item a:b=\"&#65;\"><![CDATA[c]]></item><!-- d --></rss>",
        "{\"a\":[1.5,null,\"\\u00e9<b>\"]}");

    protected override void Read(byte[] input)
    {
        var text = Encoding.UTF8.GetString(input);
        Feeds.TryRead(input, _ => { }, _ => { });
        XmlBodies.Parse(text);
        ErrorBodies.Format(text, "application/json");
        ErrorBodies.Format(text, "application/xml");
    }
}
