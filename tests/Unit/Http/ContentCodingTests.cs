using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.ScriptedServer;

namespace PSTransfer.Tests.Http;

public class ContentCodingTests : DownloadFixture
{
    private const string Gzip = "Content-Encoding: gzip";
    private static readonly string Packed = Pack("content");

    [Theory]
    [InlineData("a.tar.gz", "a.tar.gz", true)]
    [InlineData("get?id=1", "A.TGZ", true)]
    [InlineData("a.log.gz", "b.gz", true)]
    [InlineData("a.svgz", "a.svgz", true)]
    [InlineData("a.tar.gz", "download.tmp", true)]
    [InlineData("a.tgz", null, true)]
    [InlineData("a.tar.gz", "a.tar", false)]
    [InlineData("a.json.gz", "a.json", false)]
    [InlineData("a.json.gz", null, false)]
    [InlineData("a.txt", "a.txt", false)]
    [InlineData("a.zst", "a.zst", false)]
    public async Task A_packed_file_keeps_its_bytes(string remote, string? saved, bool isKept)
    {
        using var server = new ScriptedServer(Reply(200, Packed, Gzip));
        Assert.Equal(isKept ? Packed : "content", await FetchAsync($"{server.Url}/{remote}", saved));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("gzip, gzip")]
    public async Task One_that_was_packed_again_for_the_way_is_unpacked_once(string label)
    {
        using var server = new ScriptedServer(Reply(200, Pack(Packed), $"Content-Encoding: {label}"));
        Assert.Equal(Packed, await FetchAsync($"{server.Url}/a.tar.gz", "a.tar.gz"));
    }

    [Theory]
    [InlineData("a.json.gz", "A: b")]
    [InlineData("get", "Content-Type: application/x-gzip")]
    [InlineData("get", "Content-Disposition: attachment; filename=a.gz")]
    public async Task A_checksum_is_of_the_file_as_published(string remote, string header)
    {
        using var server = new ScriptedServer(Reply(200, Packed, Gzip, header));
        var checksum = $"sha256:{Convert.ToHexString(SHA256.HashData(Encoding.Latin1.GetBytes(Packed)))}";
        await Run.Async(Run.Request($"{server.Url}/{remote}") with { Output = new() { Path = Target, Checksum = checksum } });
        AssertOnly(Encoding.Latin1.GetBytes(Packed));
    }

    [Fact]
    public async Task A_packed_file_is_continued_after_a_cut()
    {
        using var server = new ScriptedServer(
            Reply(200, Packed, Gzip, "ETag: \"1\"")[..^3] + Close,
            Reply(206, Packed[^3..], Gzip, "ETag: \"1\"", $"Content-Range: bytes {Packed.Length - 3}-{Packed.Length - 1}/{Packed.Length}"));
        var output = new OutputOptions { Folder = Folder.FullName };
        var result = await Run.Async(Run.Request($"{server.Url}/a.gz") with { Output = output, Retry = new() { Count = 1, DelaySeconds = 0.001 } });
        Assert.Equal(Packed, File.ReadAllText(result.Path!, Encoding.Latin1));
    }

    [Theory]
    [InlineData("UTF-8", false)]
    [InlineData("aws-chunked", false)]
    [InlineData("gzip, aws-chunked", true)]
    public async Task An_unknown_label_is_passed_over(string label, bool isPacked)
    {
        using var server = new ScriptedServer(Reply(200, isPacked ? Packed : "content", $"Content-Encoding: {label}"));
        Assert.Equal("content", await FetchAsync(server.Url, null));
    }

    [Fact]
    public async Task A_range_of_bytes_stays_encoded_and_a_page_does_not()
    {
        using var server = new ScriptedServer(
            Reply(206, Packed[2..6], Gzip, $"Content-Range: bytes 2-5/{Packed.Length}"), Reply(206, Packed, Gzip, "Content-Range: items 0-9/50"));
        Assert.Equal(Encoding.Latin1.GetBytes(Packed[2..6]), (await Run.Async(Run.Request(server.Url) with { Range = "2-5" })).Bytes);
        Assert.Equal("content", (await Run.Async(Run.Request(server.Url) with { Headers = [new("Range", "items=0-9")] })).Content);
    }

    [Fact]
    public async Task Encoded_bytes_are_not_joined_to_decoded_ones()
    {
        using var server = new ScriptedServer(
            Reply(200, "content", "ETag: \"1\"")[..^4] + Close,
            Reply(206, Packed[3..7], Gzip, "ETag: \"1\"", "Content-Range: bytes 3-6/7"),
            Reply(200, Packed, Gzip));
        await Run.Async(Run.Request(server.Url) with { Output = new() { Path = Target }, Retry = new() { Count = 1, DelaySeconds = 0.001 } });
        AssertOnly("content"u8.ToArray());
    }

    private static string Pack(string wire)
    {
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
        {
            packer.Write(Encoding.Latin1.GetBytes(wire));
        }

        return Encoding.Latin1.GetString(packed.ToArray());
    }

    private async Task<string> FetchAsync(string url, string? saved)
    {
        var result = await Run.Async(Run.Request(url) with { Output = new() { Path = saved is null ? null : Path.Combine(Folder.FullName, saved) } });
        return Encoding.Latin1.GetString(result.Bytes ?? File.ReadAllBytes(result.Path!));
    }
}
