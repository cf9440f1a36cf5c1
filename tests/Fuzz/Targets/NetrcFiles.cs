using PSTransfer.Engine.Files;
using PSTransfer.Engine.Sessions;

namespace PSTransfer.Fuzz.Targets;

internal sealed class NetrcFiles : Target
{
    public override IEnumerable<byte[]> Seeds() =>
        Texts("machine h login a password \"b\\n\\\"\" account c # note\nlogin d\nmacdef m\ncd /\n\ndefault login e password f\n");

    protected override void Read(byte[] input)
    {
        var netrc = new Netrc(TextFile.DecodeLines(input), "input");
        netrc.Find("h", null);
        netrc.Find("other", "e");
    }
}
