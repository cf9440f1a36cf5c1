using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Sessions;

public sealed class ForeignFileTests : IDisposable
{
    private const string Export = """[{"domain":"corp.test","name":"id","value":"1"}]""";

    private readonly string _path = Path.GetTempFileName();
    private readonly ScriptedServer _server = new(ScriptedServer.Reply(200, "", "Set-Cookie: new=1", "ETag: W/\"new\""));
    private readonly List<string> _warnings = [];

    public void Dispose()
    {
        File.Delete(_path);
        _server.Dispose();
    }

    [Theory]
    [InlineData("read jar")]
    [InlineData("written jar")]
    [InlineData("written jar", "HTTP/1.1 200 OK\nDate: today\n\nA saved page\n")]
    [InlineData("HSTS")]
    [InlineData("Alt-Svc")]
    public async Task A_file_of_another_kind_is_not_overwritten(string kind, string content = Export)
    {
        File.WriteAllText(_path, content);
        await CallAsync(kind switch
        {
            "read jar" => new() { CookieFile = [_path], CookieJar = _path },
            "written jar" => new() { CookieJar = _path },
            "HSTS" => new() { HstsFile = _path },
            _ => new() { AltSvcFile = _path },
        });
        Assert.Equal(content, File.ReadAllText(_path));
        Assert.Contains(_warnings, warning => warning.Contains("left as it is"));
    }

    [Fact]
    public async Task A_jar_keeps_its_damaged_line_and_stays_up_to_date()
    {
        File.WriteAllText(_path, "corp.test\tFALSE\t/\tFALSE\t0\told\t1\ncorp.test\tdamagé\n");
        await CallAsync(new() { CookieFile = [_path], CookieJar = _path });
        await CallAsync(new() { CookieFile = [_path], CookieJar = _path });
        Assert.Equal(["1", "1", "damagé"], File.ReadLines(_path).Skip(3).Select(line => line.Split('\t')[^1]));
    }

    [Theory]
    [InlineData(Export, false)]
    [InlineData("\"one\"\n\"two\"\n", false)]
    [InlineData("some notes", false)]
    [InlineData("\"old\"\r\n", true)]
    [InlineData("0x8DC1", true)]
    [InlineData("", true)]
    public async Task Only_a_tag_is_replaced_by_a_tag(string content, bool isReplaced)
    {
        File.WriteAllText(_path, content);
        var failure = await Record.ExceptionAsync(() => Run.Async(Run.Request(_server.Url) with { Http = new() { EtagSaveFile = _path } }));
        Assert.Equal((isReplaced, isReplaced ? "W/\"new\"\n" : content), (failure is null, File.ReadAllText(_path)));
    }

    private async Task CallAsync(SessionOptions options)
    {
        var runner = new TransferRunner();
        await Run.Async(Run.Request(_server.Url) with { Session = options }, runner);
        runner.EndCall(new TransferLog { OnWarning = _warnings.Add });
    }
}
