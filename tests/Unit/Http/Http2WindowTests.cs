using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using PSTransfer.Tests.Transfers;

namespace PSTransfer.Tests.Http;

public sealed class Http2WindowTests
{
    [Fact]
    public async Task A_server_may_fill_a_long_line_before_it_hears_from_us()
    {
        const int PrefaceSize = 24, FrameHeadSize = 9, SettingSize = 6, InitialWindowSize = 4;
        const int BytesOnTheLine = 320_000_000 / 8 / 1000 * 60;
        var cancel = TestContext.Current.CancellationToken;
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var request = Run.Request($"http://{listener.LocalEndpoint}/") with { Http = new() { Version = HttpVersionChoice.Http2PriorKnowledge } };
        var failing = Run.FailingAsync(request);

        using (var client = await listener.AcceptTcpClientAsync(cancel))
        {
            listener.Stop();
            var head = new byte[PrefaceSize + FrameHeadSize];
            await client.GetStream().ReadExactlyAsync(head, cancel);
            var settings = new byte[BinaryPrimitives.ReadUInt16BigEndian(head.AsSpan(PrefaceSize + 1))];
            await client.GetStream().ReadExactlyAsync(settings, cancel);
            var window = settings.Chunk(SettingSize).Single(setting => setting[1] == InitialWindowSize);
            Assert.InRange(BinaryPrimitives.ReadInt32BigEndian(window.AsSpan(2)), BytesOnTheLine, 4 * BytesOnTheLine);
        }

        await failing;
    }
}
