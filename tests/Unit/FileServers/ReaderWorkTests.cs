using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Ftp;
using PSTransfer.Engine.Protocols.Smb;
using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Tracing;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using SMBLibrary.SMB2;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

/// <summary>Repeated and degenerate input, at a tenth of a reader's limit and at the limit. Reading from memory never leaves the thread.</summary>
public sealed class ReaderWorkTests
{
    private const int LongestLine = 100 * 1024 - 100;

    [Theory]
    [InlineData("", "\r\n", 9_998)]
    [InlineData("211-\r\n", "211-\r\n", 9_997)]
    [InlineData("211-", "2", LongestLine)]
    public void A_reply(string start, string unit, int most)
    {
        using var server = new FtpServer();
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        socket.Connect(IPAddress.Loopback, server.Port);
        AssertLinear(most, count => Wire(start, unit, count, "\r\n211 End\r\n"), bytes =>
        {
            var lines = new LineChannel(new(socket) { Stream = new MemoryStream(bytes) }, TransferLog.Silent);
            Assert.Equal(211, Done(lines.ReadReplyAsync(default).AsTask()).Code);
        });
    }

    [Theory]
    [InlineData("\r\n", 999_999)]
    [InlineData("a\n", 999_999)]
    public void A_listing(string unit, int most) => AssertLinear(most, count => Wire("", unit, count, "\r\n"), bytes =>
        Assert.NotEmpty(Done(ListingText.ReadLinesAsync(new MemoryStream(bytes), _ => null, () => { }, default))));

    [Theory]
    [InlineData("", ";", " name")]
    [InlineData("", "a=;", " name")]
    [InlineData("-rw-r--r--", " ", "1 Jan 1 2020 name")]
    [InlineData("-rw-r--r-- ", "1", " 1 Jan 1 2020 name")]
    [InlineData("lrw-r--r-- 1 Jan 1 2020 name", " -> ", "x")]
    [InlineData("01-02-03 10:00 ", "1,", " name")]
    public void A_line_of_a_listing(string start, string unit, string end) => AssertLinear(
        LongestLine / unit.Length,
        count => Wire(start, unit, count, end),
        bytes =>
        {
            var line = Encoding.Latin1.GetString(bytes);
            Assert.Equal("name", (ListParser.ParseLine(line, DateTimeOffset.UtcNow) ?? ListParser.ParseFacts(line)).Name);
        });

    [Theory]
    [InlineData("", "#\n", "host")]
    [InlineData("", "a,", "host")]
    [InlineData("", "*", "host")]
    [InlineData("", "|1|YQ==|YQ== k AAAAAWsA\n", "host")]
    public void Known_hosts(string start, string unit, string end) => AssertLinear(
        200_000 / unit.Length,
        count => Wire(start, unit, count, $"{end} k AAAAAWsA"),
        bytes => Assert.Single(KnownHosts.Parse(Encoding.Latin1.GetString(bytes).Split('\n'), "file"), line => line.Covers("host")));

    [Fact]
    public void An_SFTP_greeting_of_empty_extensions() => AssertLinear(
        (1024 * 1024 / 8) - 1,
        count =>
        {
            var bytes = Wire("\0\0\0\0\u0002\0\0\0\u0003", "\0\0\0\0\0\0\0\0", count, "");
            BinaryPrimitives.WriteInt32BigEndian(bytes, bytes.Length - 4);

            // Our own greeting is written over the first nine bytes.
            return [.. new byte[9], .. bytes];
        },
        bytes =>
        {
            var channel = new SftpChannel(new MemoryStream(bytes));
            Assert.True(channel.StartAsync(default).IsCompletedSuccessfully && channel.IsUsable);
        });

    [Fact]
    public void A_page_of_an_SMB_listing() => AssertLinear(
        1024 * 1024 / 104,
        count => SmbPage(count, step: 104, nameLength: 0),
        bytes => Assert.Equal(bytes.Length / 104, SmbFile.EntriesIn(bytes).Count()));

    [Theory]
    [InlineData(104, 50_000)]
    [InlineData(0, 2_000_000_000)]
    public void SMB_names_that_overlap_or_claim_gigabytes_are_refused_unread(int step, int nameLength)
    {
        var page = SmbPage(1000, step, nameLength);
        AssertRefusedUnread(() => SmbFile.EntriesIn(page).ToList());
    }

    [Fact]
    public void An_SMB_message_that_claims_gigabytes_is_refused_unread() => Assert.All<SMB2Command>(
        [
            new ReadResponse { Data = [1] },
            new QueryDirectoryResponse { OutputBuffer = [1] },
            new ErrorResponse(SMB2CommandName.Close, SMBLibrary.NTStatus.STATUS_ACCESS_DENIED),
        ],
        response =>
        {
            var message = response.GetBytes();
            BinaryPrimitives.WriteInt32LittleEndian(message.AsSpan(SMB2Header.Length + 4), 2_000_000_000);
            AssertRefusedUnread(() => SmbChannel.ReadResponse(message));
        });

    [Fact]
    public async Task An_SMB_listing_without_end_or_names_meets_the_limit()
    {
        using var server = new SmbServer { EndlessPage = SmbPage(10_000, step: 104, nameLength: 0) };
        Assert.Equal(TooLarge, (await Run.FailingAsync(Run.Request($"{server.Url}/"))).Code);
    }

    [Fact]
    public async Task An_SCP_line_without_end_meets_the_limit()
    {
        using var server = new SshServer { CommandOutput = new(' ', 110 * 1024) };
        var knownHosts = Path.GetTempFileName();
        var ssh = new SshOptions { HostKeyFingerprint = [server.Fingerprint], KnownHostsFile = knownHosts };
        var failure = await Run.FailingAsync(Run.Request($"scp{server.Url[4..]}/f") with { Ssh = ssh });
        File.Delete(knownHosts);
        Assert.Equal(TooLarge, failure.Code);
    }

    private static byte[] Wire(string start, string unit, int count, string end) =>
        Encoding.Latin1.GetBytes(new StringBuilder(start).Insert(start.Length, unit, count).Append(end).ToString());

    private static byte[] SmbPage(int count, int step, int nameLength)
    {
        var page = new byte[count * 104];
        for (var index = 0; index < count; index++)
        {
            BinaryPrimitives.WriteInt32LittleEndian(page.AsSpan(index * 104), index < count - 1 ? step : 0);
            BinaryPrimitives.WriteInt32LittleEndian(page.AsSpan((index * 104) + 60), nameLength);
        }

        return page;
    }

    private static T Done<T>(Task<T> task) => task.IsCompleted ? task.GetAwaiter().GetResult() : throw new InvalidOperationException("It waited.");

    private static void AssertRefusedUnread(Func<object> read) =>
        Allocation.AssertAtMost(500_000, () => Assert.Throws<TransferException>(() => SmbChannel.Parse(read)));

    private static void AssertLinear(int most, Func<int, byte[]> make, Action<byte[]> read)
    {
        var (tenth, whole) = (make(most / 10), make(most));
        var little = Allocation.Of(() => read(tenth));
        Allocation.AssertAtMost(Math.Min((20 * little) + (4 * whole.Length), (200L * whole.Length) + 100_000), () => read(whole));
    }
}
