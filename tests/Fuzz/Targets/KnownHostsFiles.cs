using PSTransfer.Engine.Files;
using PSTransfer.Engine.Protocols.Ssh;

namespace PSTransfer.Fuzz.Targets;

internal sealed class KnownHostsFiles : Target
{
    public override IEnumerable<byte[]> Seeds()
    {
        var key = "ssh-ed25519 " + Convert.ToBase64String([.. "\0\0\0\vssh-ed25519\0\0\0 "u8, .. new byte[32]]);
        var hash = Convert.ToBase64String(new byte[20]);
        return Texts($"# note\n*.test,!b?.test,[h]:22 {key} comment\n", $"@revoked |1|{hash}|{hash} {key}\n@cert-authority * {key}\n");
    }

    protected override void Read(byte[] input)
    {
        foreach (var host in KnownHosts.Parse(TextFile.DecodeLines(input), "input"))
        {
            _ = (host.Covers("a.example.test"), host.Covers("[h]:22"), host.Key.ToString());
        }
    }
}
