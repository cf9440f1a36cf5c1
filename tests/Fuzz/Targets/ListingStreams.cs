using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Ftp;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as all that an FTP server sends for a listing, and as the replies around it.</summary>
internal sealed class ListingStreams : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "total 1\r\n-rw-r--r-- 1 ann 5 31 Dec 1999 a\nb\r\n11-06-94  08:49AM  <DIR>  ä\r\n",
        "type=file; f\r\r\ntype=dir; g\r\r\n",
        "a\nb",
        "226-Sorry, we were unable to read 'a' \"b\" /c\r\n226 Output truncated\r\n",
        "450 No files found\r\n");

    protected override void Read(byte[] input)
    {
        var japanese = NameEncoding.For(new() { RemoteFile = new() { NameEncoding = "932" } }, "ftp");
        Func<string, RemoteEntry?>[] parsers = [ListParser.ParseFacts, line => ListParser.ParseLine(line, DateTimeOffset.UnixEpoch)];
        foreach (var parse in parsers)
        {
            var lines = ListingText.ReadLinesAsync(new PeerStream(input), parse, () => { }, CancellationToken.None).GetAwaiter().GetResult();
            lines.ForEach(line => japanese.ToText(line));
        }

        var reply = new Reply(450, [.. Encoding.Latin1.GetString(input).Split('\n')]);
        _ = (ListingText.AdmissionIn(reply), ListingText.MeansEmpty(reply, hasPath: false));
    }
}
