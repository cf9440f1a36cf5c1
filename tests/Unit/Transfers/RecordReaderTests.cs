using System.Text;
using PSTransfer.Engine.Transfers.Records;

namespace PSTransfer.Tests.Transfers;

public class RecordReaderTests
{
    private const string Events = "text/event-stream";

    [Theory]
    [InlineData("data: a\n\ndata:b\r\rdata:  c\r\n\r\n", "message||a", "message||b", "message|| c")]
    [InlineData("\uFEFFdata: é\ndata\ndata: x:y\n\n\uFEFFdata: lost\n\n", "message||é\n\nx:y")]
    [InlineData(": ping\n\nevent: up\nid: 1\ndata: a\n\ndata: b\n\nid\ndata: c\n\n", "up|1|a", "message|1|b", "message||c")]
    [InlineData("event: lost\nid: 7\n\nid: a\0b\nData: no\ndata : no\ndata\n\n", "message|7|")]
    [InlineData("data: a\n\ndata: cut\n", "message||a", "warning")]
    [InlineData("data: a\n\ndata: cu", "message||a", "warning")]
    [InlineData("data: a\n\n: pin", "message||a")]
    public void ReadsEventsAsTheStandardDoes(string body, params string[] expected) => AssertAtAnySplit(Events + "; charset=latin1", body, expected);

    [Theory]
    [InlineData("application/x-ndjson", "{\"a\":1}\r\n\n[1,\n2\nnull", "json {\"a\":1}", "json [1,", "json 2", "json null")]
    [InlineData(
        "application/json", "{\n \"a\": \"}\\\"\"\n}{\"b\":[]} 3\n\"x\"", "json {\n \"a\": \"}\\\"\"\n}", "json {\"b\":[]}", "json 3", "json \"x\"")]
    [InlineData(
        "application/geo+json-seq", "\u001E{\n}\n\u001E{\"a\":\u001E12\n\u001E34\u001E56", "json {\n}", "json {\"a\":", "json 12", "cut 34", "cut 56")]
    [InlineData("text/plain", "\uFEFFa\r\n\nb\r€", "a", "", "b", "€")]
    public void ReadsJsonAndLines(string type, string body, params string[] expected) => AssertAtAnySplit(type, body, expected);

    [Theory]
    [InlineData(null, "/a.JSONL", "json {}")]
    [InlineData("application/octet-stream", "/a.ndjson", "json {}")]
    [InlineData("text/html", "/a.ndjson", "{}")]
    [InlineData(null, "/a.log", "{}")]
    public void TakesTheExtensionWhereTheTypeSaysNothing(string? type, string path, string expected) =>
        Assert.Equal([expected], Read(type, ["{}\n"u8.ToArray()], path));

    [Fact]
    public void DecodesTextByItsCharsetOrMark()
    {
        Assert.Equal(["é"], Read("text/plain; charset=iso-8859-1", [[0xE9]]));
        Assert.Equal(["é", "b"], Read(null, Encoding.Unicode.GetBytes("\uFEFFé\r\nb").Chunk(1)));
        Assert.Contains("is not text", Assert.Throws<TransferException>(() => Read("image/png", [[1, 0, 10]])).Message);
    }

    [Fact]
    public void KeepsTheLastRetryThatIsANumber()
    {
        List<object> events = [];
        RecordReader.For("url", Events, "/", events.Add, Assert.Fail).Read("retry: 250\nretry: 1s\nretry: -1\ndata\n\n"u8);
        Assert.Equal(250, Assert.IsType<ServerSentEvent>(Assert.Single(events)).Retry);
    }

    [Theory]
    [InlineData("text/plain", "x")]
    [InlineData("application/json", "[")]
    [InlineData(Events, "data:0123456789012345678901234567890123456789012345678901234567\n")]
    public void RefusesAnEndlessItem(string type, string piece)
    {
        var block = Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(piece, 65536 / piece.Length)));
        var failure = Assert.Throws<TransferException>(() => Read(type, Enumerable.Repeat(block, 300)));
        Assert.Equal(TransferErrorCode.FileSizeExceeded, failure.Code);
    }

    [Theory]
    [InlineData(Events)]
    [InlineData("application/json")]
    [InlineData("application/jsonl")]
    [InlineData("text/plain")]
    public void GivesTheSameHoweverTheBytesArrive(string type) =>
        Fuzzing.Text("data:", "id:", "event", "\r", "\n", "\n\n", "\uFEFF", "😀", "{", "]", "\"", "\\", "\u001E", "1", " ").ForAll(
            text => Assert.Equal(Read(type, [Encoding.UTF8.GetBytes(text)]), Read(type, Encoding.UTF8.GetBytes(text).Chunk(1))), rounds: 500);

    private static void AssertAtAnySplit(string type, string body, string[] expected)
    {
        var bytes = Encoding.UTF8.GetBytes(body);
        Assert.All(Enumerable.Range(0, bytes.Length), at => Assert.Equal(expected, Read(type, [bytes[..at], bytes[at..]])));
    }

    private static List<string> Read(string? type, IEnumerable<byte[]> pieces, string path = "/")
    {
        List<string> records = [];
        var reader = RecordReader.For("url", type, path, record => records.Add(Describe(record)), _ => records.Add("warning"));
        foreach (var piece in pieces)
        {
            reader.Read(piece);
        }

        reader.End();
        return records;
    }

    private static string Describe(object record) => record switch
    {
        ServerSentEvent each => $"{each.Event}|{each.Id}|{each.Data}",
        JsonRecord json => $"{(json.MayBeCut ? "cut" : "json")} {json.Text}",
        _ => (string)record,
    };
}
