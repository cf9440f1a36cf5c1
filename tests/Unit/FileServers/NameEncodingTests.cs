using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.FileServers;

public sealed class NameEncodingTests
{
    [Theory]
    [InlineData("http://h/r%E4k.txt", null, "/r%E4k.txt", "räk.txt")]
    [InlineData("http://h/r%C3%A4k%20+.txt", null, "/r%C3%A4k%20+.txt", "räk +.txt")]
    [InlineData("http://h/%95%5C%81", null, "/%95%5C%81", "•%5C%81")]
    [InlineData("https://я:я@h/я/%D0%B8я?я=/я", "cp1251", "/%FF/%D0%B8%FF", "Рёя")]
    [InlineData("h/a\u0308", "latin1", "/%E4", "ä")]
    [InlineData("ftp://h//表", "932", "//%95%5C", "表")]
    [InlineData("ftp://h/%E4", "932", "/%E4", "ä")]
    [InlineData("ftp://h/ä", "utf8", "/%c3%a4", "ä")]
    [InlineData("smb://h/s/я", "1251", "/s/%d1%8f", "я")]
    public void Characters_are_encoded_and_escapes_are_bytes(string uri, string? encoding, string path, string saved)
    {
        var request = Request(uri, encoding) with { DefaultScheme = "http" };
        var url = TransferRunner.FirstUrl(request);
        Assert.Equal((path, saved), (url.Path, OutputTarget.NameFor(request, url)));
    }

    [Theory]
    [InlineData("utf-16")]
    [InlineData("37")]
    [InlineData("iso-2022-jp")]
    [InlineData("hz-gb-2312")]
    [InlineData("utf-7")]
    [InlineData("99999")]
    [InlineData("")]
    public void An_encoding_that_would_change_ASCII_or_is_unknown_is_refused(string encoding) => Assert.Equal(
        TransferErrorCode.InvalidUsage, Assert.Throws<TransferException>(() => TransferRunner.FirstUrl(Request("ftp://h/a", encoding))).Code);

    [Fact]
    public void A_name_reads_back_as_it_was_sent_or_is_refused()
    {
        var names = NameEncoding.For(Request("", "932"), "ftp");
        Fuzzing.Text("表", "ソ", "ｱ", "\\", "%5C", "a", " ", "ä", "\ud800")
            .Check(name => Assert.Equal(name, names.FromSegment(names.ToSegment(name))));
    }

    [Theory]
    [InlineData(null, "OPTS UTF8 ON")]
    [InlineData("1251", "OPTS UTF8 OFF")]
    public async Task An_FTP_server_is_told_which_names_to_use_and_no_login_serves_both(string? encoding, string expected)
    {
        using var server = new FtpServer();
        server.Replies["FEAT"] = "211-Features\r\n UTF8\r\n MLST type*;\r\n211 End";
        await Jobs.RunAsync(Request($"{server.Url}/", encoding is null ? "1251" : null));
        server.Commands.Clear();
        await Jobs.RunAsync(Request($"{server.Url}/", encoding) with { Recurse = true });
        Assert.Equal([expected], server.Commands.Where(command => command.StartsWith("OPTS", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_later_command_that_cannot_be_sent_is_refused_before_anything_is_done()
    {
        using var server = new FtpServer();
        var options = new RemoteFileOptions { NameEncoding = "1252", Quote = ["-DELE я"] };
        var failure = await Run.FailingAsync(Run.Request($"{server.Url}/f") with { RemoteFile = options });
        Assert.Equal((TransferErrorCode.BadArgument, 0), (failure.Code, server.ConnectionCount));
    }

    private static TransferRequest Request(string uri, string encoding) => Run.Request(uri) with { RemoteFile = new() { NameEncoding = encoding } };
}
