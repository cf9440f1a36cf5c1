using PSTransfer.Engine.Protocols.Dict;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Lookups;

public class DictAndGopherTests
{
    [Theory]
    [InlineData("/d:word", "DEFINE ! word")]
    [InlineData("/LOOKUP:two%20words:wn:2", @"DEFINE wn two\ words")]
    [InlineData("/d:", "DEFINE ! default")]
    [InlineData("/m:c++", "MATCH ! . c++")]
    [InlineData("/find:it's::prefix", @"MATCH ! prefix it\'s")]
    [InlineData("/show:db", "show db")]
    public void A_dict_path_is_a_command(string path, string command) => Assert.Equal(command, DictCommand.Of(path));

    [Fact]
    public void No_dict_path_makes_two_commands() =>
        Fuzzing.Text("d", "m", ":", "%0a", "%0D", "%00", "%", "%u000a", "%20", "x")
            .Check(path => Assert.DoesNotMatch("[\r\n\0]", DictCommand.Of("/" + path)));

    [Fact]
    public async Task A_definition_comes_whole_with_the_last_status()
    {
        const string Answer = "220 hi\r\n250 ok\r\n150 1 found\r\n151 word db\r\n552 is only text\r\n.\r\n250 done\r\n221 bye\r\n";
        using var server = new CueServer("QUIT\r\n", Answer);
        var result = await Run.Async(Run.Request($"dict://127.0.0.1:{server.Port}/d:word"));
        Assert.Equal((Answer, 250, "done"), (result.Content, result.StatusCode, result.StatusDescription));
        Assert.EndsWith("\r\nDEFINE ! word\r\nQUIT\r\n", server.Heard);
    }

    [Fact]
    public async Task A_definition_that_is_cut_fails()
    {
        using var server = new CueServer("QUIT\r\n", "220 hi\r\n150 1 found\r\n151 word db\r\n250 is only text\r\n");
        Assert.Equal(TransferErrorCode.PartialFile, (await Run.FailingAsync(Run.Request($"dict://127.0.0.1:{server.Port}/d:word"))).Code);
    }

    [Theory]
    [InlineData("", "")]
    [InlineData("/1", "")]
    [InlineData("/0/a%20b+c%ff", "/a b+c\xff")]
    [InlineData("/7/find%09words?more", "/find\twords?more")]
    public async Task Gopher_sends_the_selector_without_its_type(string path, string selector)
    {
        using var server = new CueServer("\r\n", "menu\r\n.\r\n");
        Assert.Equal("menu\r\n.\r\n", (await Run.Async(Run.Request($"gopher://127.0.0.1:{server.Port}{path}"))).Content);
        Assert.Equal(selector + "\r\n", server.Heard);
    }

    [Theory]
    [InlineData("gopher", "/0a%0d%0ab")]
    [InlineData("gopher", "/0a?%0ab")]
    [InlineData("dict", "/d:a%0d%0aSHOW%20DB")]
    [InlineData("smb", "/share/a%00b")]
    [InlineData("tftp", "/a%00netascii")]
    public async Task A_line_break_or_NUL_is_refused_before_connecting(string scheme, string path)
    {
        using var server = new CueServer();
        Assert.Equal(TransferErrorCode.MalformedUrl, (await Run.FailingAsync(Run.Request($"{scheme}://127.0.0.1:{server.Port}{path}"))).Code);
        Assert.Equal(0, server.ConnectionCount);
    }
}
