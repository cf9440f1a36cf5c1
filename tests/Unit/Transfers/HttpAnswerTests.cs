using System.IO.Compression;
using System.Text;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Transfers;

public class HttpAnswerTests
{
    private const string Ok = "HTTP/1.1 200 OK\r\n";
    private const string Chunked = Ok + "Transfer-Encoding: chunked\r\n\r\n";

    [Theory]
    [InlineData(Ok + "Content-Length: 2\r\n\r\nhi and more", "hi")]
    [InlineData("HTTP/1.0 200\nA: folded\n  line\n\nuntil closed" + Close, "until closed")]
    [InlineData(Chunked + "1;ext=1\r\nh\r\n1\ni\n0\r\nTrailer: x\r\n\r\n", "hi")]
    [InlineData("HTTP/1.1 103 Early\r\n\r\n" + Ok + "Content-Length: 2, 2\r\n\r\nhi", "hi")]
    [InlineData("HTTP/1.1 204 None\r\nTransfer-Encoding: chunked\r\n\r\n", "")]
    [InlineData(Ok + "Content-Type: text/plain; charset=\"windows-1252\"\r\n\r\n\u0080" + Close, "€")]
    [InlineData(Ok + "Content-Type: text/plain; charset=latin1\r\n\r\n\u00ef\u00bb\u00bf\u00c3\u00a9" + Close, "é")]
    [InlineData(Ok + "Content-Type: text/plain; charset=nonsense\r\n\r\n\u00c3\u00a9" + Close, "é")]
    public async Task Reads(string reply, string content)
    {
        using var server = new ScriptedServer(reply);
        Assert.Equal(content, (await Run.Async(Run.Request(server.Url))).Content);
    }

    [Theory]
    [InlineData(Close, 52)]
    [InlineData("SSH-2.0-OpenSSH\r\n" + Close, 1)]
    [InlineData("HTTP/1.1 20 Short\r\n\r\n", 1)]
    [InlineData(Ok + "Content-Length: 9\r\n\r\ncut" + Close, 18)]
    [InlineData(Ok + "Content-Type: text/pl" + Close, 18)]
    [InlineData(Chunked + "3\r\nabc\r\n" + Close, 18)]
    [InlineData(Chunked + "zz\r\n", 56)]
    [InlineData(Chunked + "1\r\nabc\r\n0\r\n\r\n", 56)]
    [InlineData(Ok + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab", 8)]
    [InlineData(Ok + "Content-Length: -1\r\n\r\n", 8)]
    [InlineData(Ok + "No colon\r\n\r\n", 8)]
    [InlineData(Ok + "Content-Encoding: gzip\r\nContent-Length: 5\r\n\r\nplain", 61)]
    [InlineData(Ok + "Content-Length: 300000000\r\n\r\n", 63)]
    public async Task Refuses(string reply, int code)
    {
        using var server = new ScriptedServer(reply);
        Assert.Equal(code, (int)(await Run.FailingAsync(Run.Request(server.Url))).Code);
    }

    [Fact]
    public async Task Refuses_endless_headers()
    {
        using var server = new ScriptedServer(Ok + string.Concat(Enumerable.Repeat("A: " + new string('b', 1000) + "\r\n", 400)));
        Assert.Contains("300 KiB", (await Run.FailingAsync(Run.Request(server.Url))).Message);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    [InlineData("br")]
    public async Task Compressed_data_that_is_cut_anywhere_never_passes_for_whole(string coding)
    {
        var content = Encoding.ASCII.GetBytes(string.Join(',', Enumerable.Range(0, 30)));
        var packed = Encoding.Latin1.GetString(Compress(content, coding));

        // Without its last byte, a zero, gzip data still has all its content and its checksum.
        var cuts = Enumerable.Range(2, packed.Length - 3).Select(length => packed[..length]).ToList();
        using var server = new ScriptedServer(
            [.. cuts.Append(packed + "\r\n").Append(packed[..^5]).Select(body => Reply(200, body, $"Content-Encoding: {coding}"))]);
        foreach (var _ in cuts)
        {
            Assert.Contains((int)(await Run.FailingAsync(Run.Request(server.Url))).Code, (int[])[18, 61]);
        }

        Assert.Equal(content, (await Run.Async(Run.Request(server.Url))).Bytes);
        Assert.Equal(200, (await Run.Async(Run.Request(server.Url) with { Http = new() { AllowUncleanClose = true } })).StatusCode);
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("deflate")]
    [InlineData("DEFLATE")]
    [InlineData("br")]
    [InlineData("br, gzip")]
    public async Task Decodes(string codings)
    {
        var bytes = codings.Split(", ").Aggregate(TestData.Bytes(100_000), Compress);
        using var server = new ScriptedServer(Reply(200, Encoding.Latin1.GetString(bytes), $"Content-Encoding: {codings}"));
        Assert.Equal(TestData.Bytes(100_000), (await Run.Async(Run.Request(server.Url))).Bytes);
    }

    [Fact]
    public async Task Holds_the_decoded_size_to_the_limit()
    {
        using var server = new ScriptedServer(Reply(200, Encoding.Latin1.GetString(Compress(new byte[5_000_000], "gzip")), "Content-Encoding: gzip"));
        var failure = await Run.FailingAsync(Run.Request(server.Url) with { Limits = new() { MaximumSize = 1_000_000 } });
        Assert.Equal(TransferErrorCode.FileSizeExceeded, failure.Code);
    }

    [Fact]
    public async Task Takes_a_new_connection_when_the_pooled_one_was_closed()
    {
        using var server = new ScriptedServer(Reply(200, "one"), Close, Reply(200, "two"));
        await Run.Async(Run.Request(server.Url));
        Assert.Equal("two", (await Run.Async(Run.Request(server.Url))).Content);
        Assert.Equal(2, server.ConnectionCount);
    }

    [Fact]
    public async Task Carries_cookies_along_redirects_without_a_session()
    {
        using var server = new ScriptedServer(Reply(302, "", "Location: /in", "Set-Cookie: id=1"), Reply(200, ""));
        await Run.Async(Run.Request(server.Url));
        Assert.Contains("Cookie: id=1\r\n", server.Requests[1]);
    }

    [Fact]
    public async Task Never_lends_a_connection_that_NTLM_logged_in()
    {
        const string Challenge = "WWW-Authenticate: NTLM TlRMTVNTUAACAAAAAAAAACgAAAABggAAAQIDBAUGBwgAAAAAAAAAAA==";
        using var server = new ScriptedServer(Reply(401, "", Challenge), Reply(200, ""));
        var anonymous = Run.Request(server.Url);
        var ann =
            anonymous with { UserName = "ann", Password = Secrets.Conceal("pw"), Authentication = new() { Schemes = AuthenticationSchemes.Ntlm } };
        await Run.Async(ann);
        Assert.True((await Run.Async(ann)).IsConnectionReused);
        Assert.False((await Run.Async(anonymous)).IsConnectionReused);
        Assert.False((await Run.Async(ann with { Password = Secrets.Conceal("other") })).IsConnectionReused);
    }

    [Fact]
    public async Task Ends_a_transfer_that_crawls()
    {
        using var server = new ScriptedServer(Ok + "\r\nslow");
        var failure =
            await Run.FailingAsync(Run.Request(server.Url) with { Limits = new() { MinimumBytesPerSecond = 1000, MinimumSpeedSeconds = 0.3 } });
        Assert.Contains("less than 1000 bytes a second", failure.Message);
    }

    // Deflate in capitals stands for the form without a zlib header.
    private static byte[] Compress(byte[] bytes, string coding)
    {
        using var packed = new MemoryStream();
        using (Stream packer = coding switch
        {
            "gzip" => new GZipStream(packed, CompressionLevel.Fastest),
            "deflate" => new ZLibStream(packed, CompressionLevel.Fastest),
            "DEFLATE" => new DeflateStream(packed, CompressionLevel.Fastest),
            _ => new BrotliStream(packed, CompressionLevel.Fastest),
        })
        {
            packer.Write(bytes);
        }

        return packed.ToArray();
    }
}
