using PSTransfer.Engine.Files;
using PSTransfer.Engine.Scripts;

namespace PSTransfer.Fuzz.Targets;

internal sealed class ScriptTexts : Target
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "A='-s -k'\ncurl $A {{ u | b }} # Find-InsecureTransfer: why\necho insecure >>.curlrc\nsed 's/a/strict-ssl=false/'\n",
        "- name: GIT_SSL_NO_VERIFY\n  value: \"1\"\n/* c */ run(['curl', '-k'], verify=False)\n```\nExecStart=wget --no-check-cert\n");

    protected override void Read(byte[] input)
    {
        var text = string.Join('\n', TextFile.DecodeLines(input));
        foreach (var file in Enum.GetValues<Language>().Select(language => new ScriptFile("input", text, language)))
        {
            _ = file.Locate(file.ScanTokens()).Count();
        }
    }
}
