using System.Text;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Fuzz.Targets;

/// <summary>The input as a line pasted from bash, as one from cmd, and as a config file.</summary>
internal sealed class CurlLines : CurlTranslation
{
    public override IEnumerable<byte[]> Seeds() => Texts(
        "curl -sSL 'https://h/{a,b}?q=1' -H \"A: $B\" \\\n --data-raw $'a\\n\\x41\\u00e9\\101\\cA' -u a:b -o '#1' | jq . # note",
        "$ A=1 curl -d @- h <<'END' 2>&1\n{\"a\": `b` $(c) ${d}}\nEND\necho x | curl -T - h && curl -F 'a=<-;type=b/c' h <<< text",
        "curl.exe ^\"https://h/^\" ^\n -H ^\"a: ^\\^\"b^\\^\"^\" --json \"{\"\"a\"\":%B%}\" > out & curl -I h",
        "# config\nurl = \"http://h/\\t\"\n--variable a=b\nexpand-data: \"{{a:trim:json:url:b64}}\"\n-r 0-9\nnext\nurl h\n-G\n");

    protected override void Read(byte[] input)
    {
        var text = Encoding.UTF8.GetString(input);
        ShellScript.Guess(text);
        Attempt(() => ReadAs(BashReader.Read, text));
        Attempt(() => ReadAs(CmdReader.Read, text));
        Translate(["--config", "-"], input, asScript: false);
    }

    private void ReadAs(Action<string, ShellScript> shell, string text)
    {
        var script = new ShellScript(_ => { });
        shell(text, script);
        foreach (var command in script.CurlCommands())
        {
            var standardInput = ArgumentBytes.Encode(command.Input ?? "");
            Translate(command.Words, standardInput, asScript: false);
            Translate(command.Words, standardInput, asScript: true);
        }
    }
}
