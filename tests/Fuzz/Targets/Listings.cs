using System.Text;
using PSTransfer.Engine.Protocols.Ftp;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as one line of an FTP server's answer to LIST, MLSD or MDTM.</summary>
internal sealed class Listings : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "total 12",
        "lrwxrwxrwx+  1 ann staff  12 Feb 29 08:49 a -> b",
        "drwxr-xr-x 2 0 0 4096 0001-01-01 00:00 a",
        "-rw-r--r-- 1 ann 5 31 Dec 9999 a",
        "11-06-94  08:49AM  <DIR>  a",
        "1994-11-06 20:49 1,024 a",
        "type=OS.unix=slink:b;size=5;modify=19941106084937.5;UNIX.mode=0755;unique=1; a");

    protected override void Read(byte[] input)
    {
        var line = Encoding.UTF8.GetString(input);
        _ = (ListParser.IsFiller(line), ListParser.ParseLine(line, DateTimeOffset.UnixEpoch), ListParser.ParseFacts(line), ListParser.ParseStamp(line));
    }
}
