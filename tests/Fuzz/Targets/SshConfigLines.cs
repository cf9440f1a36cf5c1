using PSTransfer.Engine.Files;
using PSTransfer.Engine.Protocols.Ssh.Config;

namespace PSTransfer.Fuzz.Targets;

internal sealed class SshConfigLines : Target
{
    public override IEnumerable<byte[]> Seeds() =>
        Texts("Host *.test !a?\n  IdentityFile = \"~/a b/%h-${HOME}\" # note\n", "ProxyJump ann@a:22,ssh://b%40c@[::1]:2,%r@gate.%h\n");

    protected override void Read(byte[] input)
    {
        var tokens = new ConfigTokens("web", "web.test", 22, "ann", KeyAlias: null);
        foreach (var line in TextFile.DecodeLines(input).Select(text => ConfigLine.Parse(text, "input")).OfType<ConfigLine>())
        {
            _ = ConfigPatterns.Match(line.Words, "web.test");
            _ = line.Keyword == "proxyjump" ? Destination.ListedIn(line, tokens).Length : tokens.InPath(line.Words[0], line).Length;
        }
    }
}
