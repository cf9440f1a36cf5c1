using System.Text;
using PSTransfer.Engine.Protocols.Rtmp;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Rtmp;

public class RtmpTests
{
    private static readonly byte[] Frame = TestData.Bytes(300);

    [Theory]
    [InlineData("/vod/clip.flv?key=a%20b", "vod", "clip?key=a%20b")]
    [InlineData("/live/room/my%20cam", "live/room", "my cam")]
    [InlineData("/vod/clip.mp4", "vod", "mp4:clip.mp4")]
    [InlineData("/vod/mp4:folder/clip.mp4", "vod", "mp4:folder/clip.mp4")]
    public void A_URL_names_an_application_and_a_stream(string path, string application, string stream) =>
        Assert.Equal(new(application, stream), RtmpAddress.Of(TransferUrl.Parse("host" + path, "rtmp")));

    [Fact]
    public async Task A_stream_becomes_an_FLV_file_and_a_ping_is_answered()
    {
        byte[] aggregate = [.. TestFlv.Tag(8, 5000, [1, 2]), .. TestFlv.Tag(9, 5010, Frame[..9])];
        using var server = Serve(
            Status("NetStream.Play.Start") + Message(9, 0, Frame) + Message(9, 0, [1, 2])
                + Message(22, 40, aggregate) + Message(4, 0, [0, 6, .. "ping"u8]),
            "\0\u0007ping",
            Message(9, 0x1000000, Frame) + Status("NetStream.Play.Stop"));
        var result = await Run.Async(Run.Request($"rtmp://127.0.0.1:{server.Port}/vod/clip"));
        Assert.Equal(
            [.. TestFlv.Header, .. TestFlv.Tag(9, 0, Frame), .. TestFlv.Tag(8, 40, [1, 2]), .. TestFlv.Tag(9, 50, Frame[..9]),
                .. TestFlv.Tag(9, 0x1000000, Frame)],
            result.Bytes);
    }

    [Fact]
    public async Task A_live_stream_ends_well_after_a_duration()
    {
        using var server = Serve(Message(9, 0, Frame), CueServer.Never, "");
        var result = await Run.Async(Run.Request($"rtmp://127.0.0.1:{server.Port}/live/cam") with { Messaging = new() { DurationSeconds = 0.05 } });
        Assert.Equal(TestFlv.Tag(9, 0, Frame), result.Bytes[TestFlv.Header.Length..]);
    }

    [Theory]
    [InlineData("NetStream.Play.Start", TransferErrorCode.PartialFile)]
    [InlineData("NetStream.Play.StreamNotFound", TransferErrorCode.RemoteFileNotFound)]
    [InlineData("NetStream.Play.Reset", TransferErrorCode.EmptyReply)]
    public async Task A_stream_that_does_not_reach_its_end_fails(string lastStatus, TransferErrorCode code)
    {
        using var server = Serve(Status(lastStatus));
        Assert.Equal(
            code, (await Run.FailingAsync(Run.Request($"rtmp://127.0.0.1:{server.Port}/vod/clip") with { Conventions = new() { NamesCauses = true } })).Code);
    }

    [Fact]
    public void Chunks_interleave_and_inherit_their_headers()
    {
        var messages = ReadAll(Message(1, 0, [0, 0, 0, 2])
            + "\u0005\0\0\n\0\0\u0003\u0008\0\0\0\0ab" + "\0\u0009\0\0\u0001\0\0\u0001\u0009\0\0\0\0z" + "\u00c5c"
                + "\u0085\0\0\u0005de\u00c5f" + "\u00c5gh\u00c5i");
        Assert.Equal(["Video 1 z", "Audio 10 abc", "Audio 15 def", "Audio 20 ghi"],
            messages.Select(each => $"{each.Type} {each.Timestamp} {Wire(each.Body.ToArray())}"));
    }

    [Fact]
    public void Limits_are_kept()
    {
        var manyLanes = string.Concat(Enumerable.Range(0, 300).Select(id => $"\u00c1{(char)(id % 256)}{(char)(id / 256)}"));
        var hugeMessages = string.Concat(
            "\u0003\u0004\u0005\u0006\u0007".Select(id => $"{id}\0\0\0\u00ff\u00ff\u00ff\u0009\0\0\0\0{new string('x', 128)}"));
        Assert.Contains("chunk streams", Assert.Throws<TransferException>(() => ReadAll(manyLanes)).Message);
        Assert.Contains("unfinished", Assert.Throws<TransferException>(() => ReadAll(hugeMessages)).Message);
        byte[] nested = [.. Enumerable.Repeat<byte[]>([10, 0, 0, 0, 1], 99).SelectMany(each => each)];
        Assert.Contains("nested", Assert.Throws<TransferException>(() => Amf.Read(nested, 1)).Message);
        Assert.Contains(
            "values", Assert.Throws<TransferException>(() => Amf.Read([10, 255, 0, 0, 0, .. Enumerable.Repeat<byte>(5, Amf.MostValues)], 1)).Message);
    }

    [Fact]
    public void Any_chunks_are_refused_or_give_no_more_than_they_hold() => Fuzzing
        .Text(Message(1, 0, [0, 0, 0, 1]), Message(2, 0, [0, 0, 0, 3]), Message(22, 0, Frame[..20]), Message(18, 0, [2, 0]), Message(9, 0, Frame),
            "\0", "\u00c3", "\u0043", "\u00ff\u00ff\u00ff")
        .Check(text =>
        {
            var messages = ReadAll(text);
            Assert.InRange(messages.Sum(each => each.Body.Length), 0, text.Length);
            messages.ForEach(new FlvWriter().Add);
        });

    [Fact]
    public void Any_AMF_is_refused_or_gives_no_more_values_than_bytes() => Fuzzing
        .Text("\0", "\u0001", "\u0002", "\u0003", "\u0005", "\u0008", "\n", "\u000c", "\u0010", "\0\u0001a", "\0\0\u0009", "\0\0\0\u0001",
            "\u00ff\u00ff\u00ff\u00ff")
        .Check(text => Assert.InRange(Amf.Read(Encoding.Latin1.GetBytes(text), 99).Length, 0, text.Length));

    [Fact]
    public void Written_AMF_reads_back() => Fuzzing.Text("\0", "\u0009", "a", "\u00ff").Check(text =>
    {
        object[] values = [text, (double)text.Length, text.Length > 3, null, new Dictionary<string, object> { [text] = text }];
        Assert.Equal(values, Amf.Read(Amf.Write(values), 99));
    });

    private static string Wire(byte[] bytes) => Encoding.Latin1.GetString(bytes);

    private static string Message(byte type, int time, byte[] body)
    {
        var extended = time >= 0xFFFFFF ? Wire(BigEndian.Bytes(time, 4)) : "";
        return Wire([3, .. BigEndian.Bytes(Math.Min(time, 0xFFFFFF), 3), .. BigEndian.Bytes(body.Length, 3), type, 1, 0, 0, 0])
            + string.Join('\u00c3', body.Chunk(128).Select(chunk => extended + Wire(chunk)));
    }

    private static string Status(string code) => Message(20, 0, Amf.Write("onStatus", 0.0, null, new Dictionary<string, object> { ["code"] = code }));

    private static CueServer Serve(params string[] afterPlay) => new(
    [
        "\u0003", "\u0003" + new string('s', 2 * 1536),
        "connect", Message(20, 0, Amf.Write("_result", 1.0, null, null)),
        "createStream", Message(20, 0, Amf.Write("_result", 2.0, null, 1.0)),
        "play", .. afterPlay,
    ]);

    private static List<RtmpMessage> ReadAll(string wire)
    {
        var (reader, messages) = (new ChunkReader(new MemoryStream(Encoding.Latin1.GetBytes(wire))), new List<RtmpMessage>());
        try
        {
            while (true)
            {
                messages.Add(reader.ReadAsync(default).AsTask().GetAwaiter().GetResult());
            }
        }
        catch (EndOfStreamException)
        {
            return messages;
        }
    }
}
