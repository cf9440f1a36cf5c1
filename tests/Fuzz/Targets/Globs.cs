using System.Text;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Fuzz.Targets;

internal sealed class Globs : Target
{
    public override IEnumerable<byte[]> Seeds() =>
        Texts("http://a:b@{c,d\\,e}/[01-10:3][a-z:2]#1#2", "http://[::1%25a]/\\{[]", "[9223372036854775800-9223372036854775807:7]");

    protected override void Read(byte[] input)
    {
        var pattern = Encoding.UTF8.GetString(input);
        foreach (var match in UrlGlob.Expand(pattern).Take(20))
        {
            match.Fill(pattern);
        }
    }
}
