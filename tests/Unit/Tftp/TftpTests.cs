using System.Text;
using PSTransfer.Engine.Protocols.Tftp;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.TftpPeer;

namespace PSTransfer.Tests.Tftp;

public sealed class TftpTests : IDisposable
{
    private const string Read = "\0\u0001", Write = "\0\u0002", Error = "\0\u0005", Options = "\0\u0006";

    private readonly TftpPeer _listener = new();
    private readonly TftpPeer _server = new();

    private TransferRequest Request => Run.Request($"tftp://127.0.0.1:{_listener.Port}/boot/a%20b");

    public void Dispose()
    {
        _listener.Dispose();
        _server.Dispose();
    }

    [Fact]
    public async Task The_server_is_asked_to_wait_longer_where_we_do()
    {
        var running = Run.Async(Request with { Route = new() { Proxy = "", ConnectionTimeoutSeconds = 300 } });
        Assert.EndsWith("|timeout|6|", (await AcceptAsync(Read, Data(1, "a"))).Replace('\0', '|'));
        Assert.Equal("a", (await running).Content);
    }

    [Fact]
    public async Task A_download_survives_loss_repeats_and_a_stranger()
    {
        var port = LoopbackServer.FreePort();
        var running = Run.Async(Request with { Tftp = new() { BlockSize = 1000 }, Route = new() { Proxy = "", LocalPort = $"{port}" } });
        await _listener.ExpectAsync(Read);
        var repeated = await AcceptAsync(Read, $"{Options}BLKSIZE|8|tsize|10|");
        Assert.Equal("boot/a b|octet|tsize|0|blksize|1000|timeout|3|", repeated[2..].Replace('\0', '|'));
        Assert.Equal(port, _listener.Client.Port);
        await _server.ExpectAsync(Ack(0));
        _listener.Send(Data(1, "forgery"));
        await _listener.ExpectAsync($"{Error}\0\u0005");
        for (var sent = 0; sent < 2; sent++)
        {
            _server.Send(Data(1, "12345678"));
            await _server.ExpectAsync(Ack(1));
        }

        _server.Send(Data(2, "90"));
        await _server.ExpectAsync(Ack(2));
        Assert.Equal("1234567890", (await running).Content);
    }

    [Fact]
    public async Task An_upload_of_whole_blocks_ends_with_an_empty_one_though_options_are_passed_over()
    {
        var content = new string('x', 512);
        var running = Run.Async(
            Request with { Tftp = new() { BlockSize = 1000 }, Body = new() { Bytes = Encoding.ASCII.GetBytes(content), IsUpload = true } });
        Assert.Contains("|tsize|512|", (await AcceptAsync(Write, Ack(0))).Replace('\0', '|'));
        Assert.Equal(Data(1, content), await _server.ExpectAsync(Data(1, "")));
        _server.Send(Ack(1));
        Assert.Equal(Data(2, ""), await _server.ExpectAsync(Data(2, "")));
        _server.Send(Ack(2));
        Assert.Equal(512, (await running).UploadSize);
    }

    [Fact]
    public async Task Options_can_be_left_out_and_text_mode_chosen()
    {
        var running = Run.Async(Request with { Uri = Request.Uri + ";mode=netascii", Tftp = new() { NoOptions = true } });
        Assert.Equal($"{Read}boot/a b\0netascii\0", await AcceptAsync(Read, Data(1, "text")));
        Assert.Equal("text", (await running).Content);
    }

    [Theory]
    [InlineData($"{Error}\0\u0001File not found|", null, TransferErrorCode.TftpNotFound)]
    [InlineData($"{Error}\0\u0002", null, TransferErrorCode.TftpPermissionDenied)]
    [InlineData($"{Error}\0\u0003full|", null, TransferErrorCode.RemoteDiskFull)]
    [InlineData($"{Options}blksize|513|", null, TransferErrorCode.TftpIllegalOperation)]
    [InlineData($"{Options}blksize|8|", "123456789", TransferErrorCode.TftpIllegalOperation)]
    [InlineData($"{Options}tsize|100|", "short", TransferErrorCode.PartialFile)]
    [InlineData("hello", null, TransferErrorCode.TftpIllegalOperation)]
    public async Task A_wrong_answer_fails(string answer, string? block, TransferErrorCode code)
    {
        var running = Run.FailingAsync(Request);
        await AcceptAsync(Read, answer);
        if (block is not null)
        {
            _server.Send(Data(1, block));
        }

        Assert.Equal(code, (await running).Code);
    }

    [Fact]
    public async Task A_file_over_the_size_limit_is_declined()
    {
        var running = Run.FailingAsync(Request with { Limits = new() { MaximumSize = 10 } });
        await AcceptAsync(Read, $"{Options}tsize|11|");
        await _server.ExpectAsync(Error);
        Assert.Equal(TransferErrorCode.FileSizeExceeded, (await running).Code);
    }

    [Fact]
    public async Task Silence_ends_at_the_connection_timeout() => Assert.Equal(
        TransferErrorCode.Timeout, (await Run.FailingAsync(Request with { Route = new() { Proxy = "", ConnectionTimeoutSeconds = 0.05 } })).Code);

    [Fact]
    public async Task A_proxy_is_refused_by_name()
    {
        var proxy = $"socks5://127.0.0.1:{_server.Port}";
        var failure = await Run.FailingAsync(Request with { Route = new() { Proxy = proxy, NoProxy = [] } });
        Assert.Contains($"the proxy {proxy}. If this server may be reached directly, add -NoProxy", failure.Message);
    }

    [Fact]
    public void A_packet_is_refused_or_reads_back_with_sound_terms() =>
        Fuzzing.Text(Options, Error, Ack(1), Data(1, ""), "\0", "blksize\0", "tsize\0", "8\0", "-1", "99999999999", "\u001b").Check(text =>
        {
            var datagram = Encoding.Latin1.GetBytes(text);
            var packet = TftpPacket.Parse(datagram);
            Assert.Equal(datagram, packet.ToBytes());
            Assert.DoesNotContain('\u001b', packet.ToFailure("url").Message);
            Assert.True(TftpTerms.Of(packet, 1024) is { BlockSize: >= 8 and <= 1024, Size: null or > 0 });
        });

    /// <summary>Takes a request, and answers it from another port. A bar in the answer stands for a NUL.</summary>
    private async Task<string> AcceptAsync(string kind, string answer)
    {
        var request = await _listener.ExpectAsync(kind);
        _server.Client = _listener.Client;
        _server.Send(answer.Replace('|', '\0'));
        return request;
    }
}
