using System.Net;
using System.Net.Sockets;
using System.Text;
using CsCheck;
using PSTransfer.Engine.Audit.StartTls;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Audit;

public class StartTlsTests
{
    [Theory]
    [InlineData("smtp", "220 a\r\n250 STARTTLS\r\n220 b\r\n", "220", "250-", "\r\n", "5")]
    [InlineData("ftp", "220 a\r\n234 b\r\n", "120 \n", "220-", "\n", "é")]
    [InlineData("imap", "* OK\r\na1 OK\r\n", "* OK\n", "* BYE", "a1 ", "\n")]
    [InlineData("pop3", "+OK\r\n+OK\r\n", "+OK", "-ERR", "\n")]
    [InlineData("xmpp", "<features><starttls/></features><proceed/>", "<", ">", "/", "error", "features", ":", " ")]
    [InlineData("postgres", "S", "S", "N", "E")]
    [InlineData("ldap", "0\f\u0002\u0001\u0001x\a\n\u0001\0\u0004\0\u0004\0", "0\f\u0002\u0001\u0001x\a\n", "0\u0084", "\u0001", "\0", "ÿ")]
    [InlineData("mysql", "\u0011\0\0\0\n\0aaaaaaaaaaaaaÿÿ", "\u0004\0\0\0", "\u0011\0\0\0\n", "\0", "ÿ", "aaaaaaaa")]
    [InlineData("mssql", "\u0004\u0001\0\u000e\0\0\0\0\u0001\0\0\0\0ÿ", "\u0004\u0001\0\u000e\0\0\0\0", "\u0004\0\0\0", "\u0001", "\0", "ÿ")]
    [InlineData("rdp", "\u0003\0\0\u0010\0Ð\0\0\0\0\0\u0002\0\0\0\u0001", "\u0003\0\0\u0010\0Ð", "\u0003\0\0\u0001", "\u0003", "\0\0\0")]
    public async Task Whatever_a_peer_sends_ends_in_TLS_or_in_a_finding(string scheme, string agreement, params string[] pieces)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await socket.ConnectAsync(listener.LocalEndpoint);
        using var connection = new Connection(socket);
        var url = TransferUrl.Parse("localhost:1", scheme);
        var (texts, random) = (Fuzzing.Text([agreement, .. pieces]), PCG.Parse(Fuzzing.Seed));

        foreach (var text in Enumerable.Range(0, 300).Select(_ => texts.Generate(random, null, out var _)).Prepend(agreement))
        {
            connection.Stream = new Replay(text);
            var error = await Record.ExceptionAsync(
                new Negotiation(Dialect.Find(scheme)!, url, url.Host, connection, TransferLog.Silent, default).RunAsync);
            var isFinding = error is TransferException { Findings: [{ Code: FindingCode.NotTls or FindingCode.StartTlsRefused }] };
            Assert.True(error is null || (isFinding && text != agreement), $"'{PrintableText.Line(text)}': {error}");
        }
    }

    [Theory]
    [InlineData("smtp", "220 a\r\n", "250 STARTTLS\r\n", "220 b\r\n")]
    [InlineData("ftp", "220 a\r\n", "234 b\r\n")]
    [InlineData("imap", "* OK\r\n", "a1 OK\r\n")]
    [InlineData("pop3", "+OK\r\n", "+OK\r\n")]
    [InlineData("xmpp", "<features><starttls/></features>", "<proceed/>")]
    public async Task Text_that_comes_with_the_go_ahead_is_quoted(string scheme, params string[] answers)
    {
        answers[^1] += "Added\r\n";

        var failure = await Assert.ThrowsAsync<TransferException>(() => NegotiateAsync(scheme, new Script(answers)));

        Assert.Contains("after agreeing to TLS: \"Added\"", Assert.Single(failure.Findings).Message);
    }

    [Theory]
    [InlineData(1, 6_000, true)]
    [InlineData(1, 60_000, true)]
    [InlineData(900, 60, true)]
    [InlineData(900, 60_000, false)]
    [InlineData(int.MaxValue, 1, false)]
    public async Task The_tags_of_XMPP_share_one_limit(int tags, int length, bool isTaken)
    {
        var filler = Enumerable.Repeat($"<{new string('a', length)}/>", tags);
        var script = new Script(filler.Concat(["<starttls/></features>", "<proceed/>"]));

        Assert.Equal(isTaken, await Record.ExceptionAsync(() => NegotiateAsync("xmpp", script)) is null);
        Assert.InRange(script.BytesRead, 0, 2 * Negotiation.LongestMessage);
    }

    [Fact]
    public async Task A_long_flight_is_cut_into_TDS_packets_and_a_bare_alert_is_read_after_them()
    {
        var flight = Enumerable.Range(0, 5000).Select(number => (byte)number).ToArray();
        var packets = TdsStream.Wrap(flight);
        using var read = new MemoryStream();

        await new TdsStream(new MemoryStream([.. packets, 21, 3, 3])).CopyToAsync(read);

        Assert.Equal([0x12, 0, 0x10, 0x00, 0, 0, 1, 0], packets[..8]);
        Assert.Equal([0x12, 1, 0x03, 0x98, 0, 0, 2, 0], packets[4096..4104]);
        Assert.Equal([.. flight, 21, 3, 3], read.ToArray());
    }

    private static async Task NegotiateAsync(string scheme, Stream peer)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        await socket.ConnectAsync(listener.LocalEndpoint);
        using var connection = new Connection(socket) { Stream = peer };
        var url = TransferUrl.Parse("localhost:1", scheme);
        await new Negotiation(Dialect.Find(scheme)!, url, url.Host, connection, TransferLog.Silent, default).RunAsync();
    }

    /// <summary>No read gives parts of two answers.</summary>
    private sealed class Script(IEnumerable<string> answers) : AsyncStream
    {
        private readonly IEnumerator<string> _answers = answers.GetEnumerator();
        private string _rest = "";

        public int BytesRead { get; private set; }

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            _rest = _rest.Length == 0 && _answers.MoveNext() ? _answers.Current : _rest;
            var count = Encoding.Latin1.GetBytes(_rest.AsSpan(0, Math.Min(buffer.Length, _rest.Length)), buffer.Span);
            (_rest, BytesRead) = (_rest[count..], BytesRead + count);
            return ValueTask.FromResult(count);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => default;
    }

    private sealed class Replay(string text) : AsyncStream
    {
        private int _read;

        public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            // A line at a time, as replies that come together are refused.
            var end = text.IndexOf('\n', _read) is >= 0 and var found ? found + 1 : text.Length;
            var count = Encoding.Latin1.GetBytes(text.AsSpan(_read, Math.Min(buffer.Length, end - _read)), buffer.Span);
            _read += count;
            return ValueTask.FromResult(count);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => default;
    }
}
