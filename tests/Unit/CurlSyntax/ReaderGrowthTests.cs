using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Scripts;

namespace PSTransfer.Tests.CurlSyntax;

/// <summary>
/// Ten times the input may cost about ten times the allocation. An ordinary run keeps the inputs small;
/// with PSTRANSFER_TEST_FULL_SIZE=1 they are a tenth of each reader's limit, and the limit.
/// </summary>
public sealed class ReaderGrowthTests : IDisposable
{
    private const int SmallSize = 20_000, MostBytesForACharacter = 1500;

    private readonly CurlLine _curl = new();

    public void Dispose() => _curl.Dispose();

    [Theory]
    [InlineData("config", "", "\n", "")]
    [InlineData("config", "", "-H a:b\n", "")]
    [InlineData("config", "", "--proxy-header a:b\n", "")]
    [InlineData("config", "", "-b a=b\n", "")]
    [InlineData("config", "", "-b jar\n", "")]
    [InlineData("config", "", "-Q a\n", "")]
    [InlineData("config", "", "-d a\n", "")]
    [InlineData("config", "", "-F a=b\n", "")]
    [InlineData("config", "", "url a\nnext\n", "")]
    [InlineData("word", "-", "s", "")]
    [InlineData("word", "-Fa=b;type=a/b", ";c", "")]
    [InlineData("word", "-Fa=b", ";headers=c", "")]
    [InlineData("word", "-Fa=@b", ",c", "")]
    [InlineData("word", "h/{", "a,", "}")]
    [InlineData("word", "h/", "[]", "")]
    [InlineData("headers", "", "a:\n", "")]
    [InlineData("part headers", "a: b\n", " c\n", "")]
    [InlineData("urls", "", "a\n", "")]
    [InlineData("write-out", "", "%{a}\\n", "")]
    [InlineData("write-out", "%header{", "\\}", "")]
    [InlineData("variables", "", "{", "")]
    [InlineData("variables", "", "{{a:json:url}}", "")]
    [InlineData("bash", "curl ", ";", "")]
    [InlineData("bash", "curl ", "$(", "")]
    [InlineData("bash", "curl ", "$'\\n' ", "")]
    [InlineData("bash", "curl ", "<<a ", "\n")]
    [InlineData("cmd", "curl ", "\\", "")]
    [InlineData("cmd", "curl ", "%a% ^\n", "")]
    [InlineData("shell", "", "git ", "")]
    [InlineData("shell", "sudo ", "a/curl.exe= wget2 ", "")]
    [InlineData("shell", "", "curl -k;", "")]
    [InlineData("shell", "", "$(", "")]
    [InlineData("shell", "", "sh -c \"", "")]
    [InlineData("shell", "a='b b b b b b b b'\n", "$a ", "")]
    [InlineData("shell", "Valid ", "/* ", "")]
    [InlineData("shell", "echo ", "verify=false ", ">f")]
    [InlineData("settings", "", "sslVerify ", "")]
    [InlineData("clike", "", "'curl',", "")]
    [InlineData("pythonlike", "", "\"curl -k\" # Find-InsecureTransfer: a\n", "")]
    [InlineData("yaml", "", "- ", "")]
    [InlineData("yaml", "", "a: b\n", "")]
    public void Allocation_grows_with_the_input(string reader, string start, string repeated, string end)
    {
        var size = Environment.GetEnvironmentVariable("PSTRANSFER_TEST_FULL_SIZE") == "1" ? LimitOf(reader) : SmallSize;
        var (tenth, whole) = (Allocation(reader, Fill(start, repeated, end, size / 10)), Allocation(reader, Fill(start, repeated, end, size)));
        Assert.InRange(whole, 1, Math.Min(20 * tenth, (long)MostBytesForACharacter * size));
    }

    // A search that starts again at each repeat allocates nothing. At this size it would not end.
    [Theory]
    [InlineData("shell", "", "(", "")]
    [InlineData("shell", "CertificateValidationCallback = { true", " ", "x")]
    [InlineData("variables", "", "{{", "")]
    [InlineData("yaml", "a: b", " #", "'")]
    [InlineData("settings", ";", " /* <!-- {# {{", "")]
    [InlineData("clike", "'a',", " ", "-'b'")]
    public void Reads_a_degenerate_line_at_the_limit(string reader, string start, string repeated, string end) =>
        Assert.InRange(Allocation(reader, Fill(start, repeated, end, LimitOf(reader))), 1, 100L * LimitOf(reader));

    [Fact]
    public void Config_files_cannot_multiply_each_other()
    {
        for (var level = 0; level < 7; level++)
        {
            _curl.Write($"{level}", string.Concat(Enumerable.Repeat(level < 6 ? $"-K {level + 1}\n" : "", 5)));
        }

        Assert.Contains("more than 1000 config files", _curl.Failure("h -K 0").Message);
    }

    [Fact]
    public void Variables_cannot_multiply_each_other()
    {
        _curl.Variables["a"] = new('a', 5_000_000);
        var line = "h --variable %a " + string.Concat(Enumerable.Repeat("--expand-variable '{{a:trim:trim:trim:trim:trim:trim}}' ", 10));
        Assert.Contains("in all", _curl.Failure(line).Message);
    }

    [Fact]
    public void A_glob_cannot_multiply_an_output_name() => Assert.Contains(
        "longer than", _curl.Failure($"'h/{{{new string('a', 1000)}}}' -o '{string.Concat(Enumerable.Repeat("#1", 1000))}'").Message);

    [Fact]
    public void A_scripts_variables_cannot_multiply_its_words()
    {
        var script = new ScriptFile("a", Fill($"a={new string('b', 200_000)}\necho ", "$a ", "", 201_000), Language.Shell);
        Assert.Equal(TransferErrorCode.TooLarge, Assert.Throws<TransferException>(script.ScanTokens).Code);
    }

    [Fact]
    public void Warnings_come_to_an_end()
    {
        var limit = new WarningLimit(_curl.Warnings.Add);
        Enumerable.Range(0, 500).ToList().ForEach(number => limit.Warn($"{number / 2}"));
        Assert.Equal((101, "99"), (_curl.Warnings.Count, _curl.Warnings[^2]));
    }

    private static int LimitOf(string reader) => reader switch
    {
        "config" or "headers" or "part headers" or "urls" or "write-out" => 64 << 20,
        "word" or "variables" => 10_000_000,
        "bash" or "cmd" => 20_000_000,
        _ => 8 << 20,
    };

    private static string Fill(string start, string repeated, string end, int size) =>
        start + new System.Text.StringBuilder().Insert(0, repeated, (size - start.Length - end.Length) / repeated.Length) + end;

    private long Allocation(string reader, string text)
    {
        _curl.Write("f", reader is "shell" or "yaml" ? "" : text);
        var before = GC.GetAllocatedBytesForCurrentThread();
        var failure = Record.Exception(() => Read(reader, text));
        Assert.True(failure is null or TransferException, $"{failure}");
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    private object Read(string reader, string text) => reader switch
    {
        "config" => First("-K", "f"),
        "word" => First(text),
        "headers" => First("-H", "@f"),
        "part headers" => First("-F", "a=b;headers=@f"),
        "urls" => First("--url", "@f"),
        "variables" => First("--variable", "a=\"", "--expand-data", text),
        "write-out" => WriteOutFormat.Pieces(text).Count(),
        "bash" => Pasted(text, BashReader.Read),
        "cmd" => Pasted(text, CmdReader.Read),
        _ => Scan(new("a", text, Enum.Parse<Language>(reader, ignoreCase: true))),
    };

    private CurlTransfer First(params string[] words) => _curl.Parse([.. words, "h"]).Transfers().First();

    private static int Scan(ScriptFile script) => script.Locate(script.ScanTokens()).Count();

    private static (CommandShell, int) Pasted(string text, Action<string, ShellScript> read)
    {
        var script = new ShellScript(_ => { });
        read(text, script);
        return (ShellScript.Guess(text), script.CurlCommands().Count);
    }
}
