using System.Text;
using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

public class SegmentTests : DownloadFixture
{
    private TransferRequest Segmented => Saving() with { Segments = 4 };

    [Theory]
    [InlineData(0, 1)]
    [InlineData(1000, 1)]
    [InlineData(65_537, 2)]
    [InlineData(Size, 5)]
    public async Task Fetches_each_byte_once(int size, int requests)
    {
        Server.Content = TestData.Bytes(size);
        var result = await Run.Async(Segmented);
        AssertOnly(Server.Content);
        Assert.Equal((size, size, requests), (result.Size, Server.BodyBytesSent, Server.Requests.Length));
    }

    [Fact]
    public async Task Falls_back_without_ranges_in_one_request()
    {
        Server.HasRanges = false;
        await Run.Async(Segmented);
        AssertOnly(Server.Content);
        Assert.Single(Server.Requests);
    }

    [Theory]
    [InlineData(FileFault.Cut)]
    [InlineData(FileFault.Refuse)]
    public async Task Others_take_over_from_connections_that_fail(FileFault fault)
    {
        Server.Plan = number => number is 2 or 3 or 4 ? (fault, 1000) : default;
        await Run.Async(Segmented);
        AssertOnly(Server.Content);
    }

    [Fact]
    public async Task A_file_that_changes_on_the_way_is_fetched_afresh()
    {
        var changed = TestData.Bytes(Size).Reverse().ToArray();
        Server.Plan = number =>
        {
            Server.Content = number == 3 ? changed : Server.Content;
            return default;
        };
        await Run.Async(Segmented);
        AssertOnly(changed);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public async Task A_later_call_fills_the_holes(int segments)
    {
        File.Delete(Target);
        Server.Plan = number => number > 1 ? (FileFault.Cut, 100_000) : default;
        await Run.FailingAsync(Segmented with { Resume = true });
        var sent = Server.BodyBytesSent;

        Server.Plan = _ => default;
        await Run.Async(Saving() with { Resume = true, Segments = segments });
        AssertOnly(Server.Content);
        Assert.InRange(Server.BodyBytesSent - sent, 1, segments == 1 ? Size - 165_536 : Size - sent + 65_536);
    }

    [Fact]
    public async Task Mirrors_share_the_work_and_never_get_the_login()
    {
        using var mirror = new FaultyFileServer(TestData.Bytes(Size));
        await Run.Async(Segmented with
        {
            Mirror = [mirror.Url],
            UserName = "ann",
            Headers = [new("X-Api-Key", "k")],
            Output = new() { Path = Target, Checksum = TestData.Sha256(Size) },
        });
        AssertOnly(Server.Content);
        Assert.All(Server.Requests, request => Assert.Contains("Authorization", request));
        Assert.NotEmpty(mirror.Requests);
        Assert.All(mirror.Requests, request => Assert.DoesNotMatch("Authorization|X-Api-Key", request));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public async Task A_dead_source_and_a_corrupt_one_are_passed_over(int segments)
    {
        using var corrupt = new FaultyFileServer(new byte[Size]);
        await Run.Async(Saving() with
        {
            Uri = $"http://127.0.0.1:{LoopbackServer.FreePort()}/file",
            Segments = segments,
            Mirror = [corrupt.Url, Server.Url],
            Output = new() { Path = Target, Checksum = TestData.Sha256(Size) },
        });
        AssertOnly(Server.Content);
    }

    [Fact]
    public async Task A_wrong_checksum_leaves_the_old_file()
    {
        var failure = await Run.FailingAsync(Segmented with { Output = new() { Path = Target, Checksum = TestData.Sha256(1) } });
        Assert.Equal(TransferErrorCode.ChecksumMismatch, failure.Code);
        AssertUntouched();
    }

    [Fact]
    public void A_large_piece_is_halved_for_an_idle_connection()
    {
        var map = new PieceMap([new(0, 10_000_000)], alreadyUpTo: 0, connections: 1);
        var (slow, idle) = (map.Take(), map.Take());
        Assert.Equal((5_000_000, 5_000_000, 10_000_000), (slow.End, idle.Next, idle.End));
    }

    [Theory]
    [InlineData("""<metalink xmlns="urn:ietf:params:xml:ns:metalink"><file name="d/a"><size>3</size><hash type="md5">00</hash><hash type="sha-256">ab</hash><pieces type="sha-512"><hash>cd</hash></pieces><url priority="2">http://b/</url><url>file:///a</url><url priority="1">https://a/</url></file></metalink>""")]
    [InlineData("""<metalink version="3.0"><files><file name="d/a"><size>3</size><verification><hash type="sha256">ab</hash></verification><resources><url preference="10">http://b/</url><url preference="90">https://a/</url></resources></file></files></metalink>""")]
    public void Reads_metalink(string xml)
    {
        var file = Assert.Single(Metalink.Parse([.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes("""<?xml version="1.0" encoding="UTF-8"?>""" + xml)], "test"));
        Assert.Equal(("d/a", 3, "sha256:ab", "https://a/ http://b/"), (file.Name, file.Size, file.Checksum, string.Join(' ', file.Urls)));
    }

    [Fact]
    public void A_metalink_name_never_leaves_the_folder() => Fuzzing.Text("a", "/", "..", ".", "\\", "&#10;", "&", "c:", " ").Check(name =>
    {
        var file = Metalink.Parse(Encoding.UTF8.GetBytes($"<metalink><file name='{name}'><url>http://a/</url></file></metalink>"), "test")[0];
        Assert.StartsWith(Folder.FullName + Path.DirectorySeparatorChar, Path.GetFullPath(file.Name, Folder.FullName));
    });
}
