using PSTransfer.Engine.Files;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Transfers.Checksums;
using PSTransfer.Engine.Transfers.Records;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as each kind of body that -Stream reads, as Link headers, and as a list of checksums.</summary>
internal sealed class Records : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "\uFEFF: ping\r\nevent: up\rid: 1\nretry: 5\ndata: a\ndata\n\n",
        "\u001E{\"a\":[\"\\\"}\"]}\n12\n",
        "<a,b>; title=\"c, \\\"d\"; rel=\"next last\", e; rel=up; anchor=\"#f\"",
        $"-----BEGIN PGP SIGNED MESSAGE-----\n- \\{new string('a', 32)} *./x/a\\nb\nMD5 (a) = {new string('b', 32)}\n");

    protected override void Read(byte[] input)
    {
        foreach (var type in new[] { "text/event-stream", "application/json", "application/jsonl", "text/plain" })
        {
            var reader = RecordReader.For("url", type, "/", _ => { }, _ => { });
            reader.Read(input.AsSpan(0, input.Length / 2));
            reader.Read(input.AsSpan(input.Length / 2));
            reader.End();
        }

        WebLink.Parse(TextFile.DecodeLines(input));
        new ChecksumList(input, "SUMS").For(new() { Uri = "https://h.test/x/a" }, new() { Uri = "https://h.test/" });
    }
}
