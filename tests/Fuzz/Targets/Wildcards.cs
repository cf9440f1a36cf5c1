using System.Text;
using PSTransfer.Engine.Transfers.Jobs;

namespace PSTransfer.Fuzz.Targets;

internal sealed class Wildcards : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts("*.csv\na.csv", "./s?b/[a-c`]]*/\nsub/b/c", "`[1`]\\*\n[1]/e\u0301");

    protected override void Read(byte[] input)
    {
        var lines = Encoding.UTF8.GetString(input, 0, Math.Min(input.Length, 1024)).Split('\n');
        new NameFilter([lines[0]], null).Takes(lines[^1], isFolder: false);
    }
}
