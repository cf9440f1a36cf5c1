using CsCheck;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Tests.CurlSyntax;

public class CurlShellTests
{
    private const string Awkward = "a1 '\"\\$`^%&|<>()!#;\n\té-";

    private readonly List<string> _warnings = [];

    [Theory]
    [InlineData("$ curl 'a b' \"c\\\"\\d\" e\\ f '' # note", "a b|c\"\\d|e f|")]
    [InlineData("curl a \\  \r\n  -H b\\\nc \\ -s", "a|-H|bc|-s")]
    [InlineData(@"curl 'it'\''s' $'a\r\n\'\u00e9\xc3\xa9\041\q' a#b '$x' $", "it's|a\r\n'éé!\\q|a#b|$x|$")]
    [InlineData("curl ^\"http://h/?a=1^&b=^%^2F^\" ^\r\n  --data-raw ^\"^{^\\^\"a^\\^\":1^}^\n\nx^\"", "http://h/?a=1&b=%2F|--data-raw|{\"a\":1}\nx")]
    [InlineData(@"C:\Users\me>curl.exe -o C:\tmp\x ""a&b"" ""{""""k"""":\""v\""}"" %C3%A9", @"-o|C:\tmp\x|a&b|{""k"":""v""}|%C3%A9")]
    public void Splits_a_pasted_command(string text, string words)
    {
        Assert.Equal(words.Split('|'), Assert.Single(Read(text)).Words);
        Assert.Empty(_warnings);
    }

    [Theory]
    [InlineData("curl \"a $TOKEN\"", "a $TOKEN", "$TOKEN is for the shell")]
    [InlineData("curl $(cat (a) b)c", "$(cat (a) b)c", "$(cat (a) b) is for the shell")]
    [InlineData("curl `id -u`", "`id -u`", "`id -u` is for the shell")]
    [InlineData("curl.exe %TOKEN%", "%TOKEN%", "%TOKEN% is for the shell")]
    [InlineData("curl h/<your id>/x", "h/<your id>/x", "placeholder")]
    [InlineData("curl a | jq .", "a", "'jq' is not part")]
    [InlineData("KEY=secret curl a", "a", "'KEY' is not part")]
    [InlineData("curl a 2>/dev/null", "a", "redirection")]
    [InlineData("curl.exe a 2>nul", "a", "redirection")]
    public void Says_what_it_cannot_keep(string text, string word, string warning)
    {
        Assert.Equal([word], Assert.Single(Read(text)).Words);
        Assert.Contains(warning, Assert.Single(_warnings));
    }

    [Fact]
    public void Reads_several_commands_and_their_here_documents() => Assert.Equal(
        [("a", "{\"$x\"}\n"), ("b", "$\n"), ("c", "text\n"), ("d", null)],
        Read("curl a <<'END' && curl b << EOF\n{\"$x\"}\nEND\n\\$\nEOF\ncurl c <<< text; curl d")
            .Select(command => (command.Words.Single(), command.Input)));

    [Theory]
    [InlineData("curl 'a", "never closed")]
    [InlineData("curl.exe \"a", "never closed")]
    [InlineData("curl \u201Ca\u201D", "typographic")]
    [InlineData("wget a", "no curl command")]
    public void Refuses(string text, string message) => Assert.Contains(message, Assert.Throws<TransferException>(() => Read(text)).Message);

    [Theory]
    [InlineData("curl a `\n -d b", CommandShell.PowerShell)]
    [InlineData("curl.exe -d '{\"a\":1}' h", CommandShell.PowerShell)]
    [InlineData("curl -d 'a ^\" `\n' h", CommandShell.Bash)]
    [InlineData("curl h -d \"{\"\"a\"\":1}\"", CommandShell.Cmd)]
    [InlineData("curl.exe -H 'a: b' -d @c.json h", CommandShell.Bash)]
    [InlineData("curl.exe a \\\n -d b", CommandShell.Bash)]
    public void Tells_the_shell_from_the_text(string text, CommandShell shell) => Assert.Equal(shell, ShellScript.Guess(text));

    [Theory]
    [InlineData(CommandShell.Bash)]
    [InlineData(CommandShell.Cmd)]
    public void Quoted_words_are_read_back(CommandShell shell) => Gen.String[Gen.Char[Awkward], 0, 10].Array[1, 4].ForAll(
        words => Assert.Equal(words, Assert.Single(Read($"curl {ShellQuoting.Join(words, shell)}", shell)).Words), rounds: 3000);

    [Fact]
    public void Any_bytes_survive_as_a_bash_word() => Gen.Byte.Array[0, 30].ForAll(
        bytes => Assert.Equal(
            bytes, ArgumentBytes.Encode(CurlLine.Words(ShellQuoting.Join([ArgumentBytes.Decode(bytes)], CommandShell.Bash)).Single())),
        rounds: 2000);

    [Theory]
    [InlineData(CommandShell.Bash)]
    [InlineData(CommandShell.Cmd)]
    public void Any_text_gives_words_or_a_named_failure(CommandShell shell) => Gen.String[Gen.Char[Awkward], 0, 20].ForAll(
        text => Assert.True(Record.Exception(() => Read($"curl {text}", shell)) is null or TransferException), rounds: 5000);

    private List<ShellCommand> Read(string text, CommandShell? shell = null)
    {
        var script = new ShellScript(_warnings.Add);
        Action<string, ShellScript> read = (shell ?? ShellScript.Guess(text)) == CommandShell.Cmd ? CmdReader.Read : BashReader.Read;
        read(text, script);
        return script.CurlCommands();
    }
}
