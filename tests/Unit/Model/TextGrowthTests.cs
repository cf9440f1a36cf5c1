using System.Text;
using PSTransfer.Engine.Protocols.Mail;
using PSTransfer.Engine.Protocols.Rtmp;
using PSTransfer.Engine.Protocols.Telnet;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Tests.Model;

/// <summary>Ten times as much of a degenerate input may allocate about ten times as much.</summary>
public class TextGrowthTests
{
    private const int Line = LineStream.MaximumLineLength;

    private static readonly Dictionary<string, Action<string>> Readers = new()
    {
        ["url"] = text => UrlText.WithoutSecrets("https:" + text),
        ["header"] = text => Secrets.MaskHeader("X-Corp", text),
        ["name"] = text => Secrets.IsSecretName(text),
        ["printable"] = text => PrintableText.Lines(text),
        ["date"] = text => LenientDate.Parse("1 Jan 2020 00:00 " + text),
        ["charset"] = text => BodyText.EncodingOf(text),
        ["imap"] = text => ImapSyntax.Parse(text),
        ["mailbox"] = text => ImapUrl.DecodeName(text),
        ["address"] = text => new MailMessageEntry().With($"To: {text}\r\n"),
        ["subject"] = text => new MailMessageEntry().With($"Subject: {text}\r\n"),
        ["headers"] = text => new MailMessageEntry().With(text),
        ["dots"] = text => new DotStuffing().Escape(Encoding.Latin1.GetBytes(text)),
        ["telnet"] = text => new TelnetNegotiator(new([], null)).Receive(Encoding.Latin1.GetBytes(text)),
        ["amf"] = text => Amf.Read(Encoding.Latin1.GetBytes("\x03" + text), 1),
    };

    [Theory]
    [InlineData("url", "/", "//a:", "?a", "&a=", "?a=?", "#key=", "%25", "@", ";jsessionid=")]
    [InlineData("header", "://", "://a:", "eyJ", "eyJaaaaaaaa-", "aA1-", " ", "a")]
    [InlineData("name", "author", "-", "a")]
    [InlineData("printable", "\e", "\r", "\n")]
    [InlineData("date", "a ", "1:", "1 ")]
    [InlineData("charset", ";", "a=;")]
    [InlineData("imap", "a ", "() ", "\"\" ", "{0}\r\n", "BODY[ ", "BODY[] ")]
    [InlineData("mailbox", "&", "&-", "&AAA")]
    [InlineData("address", "a,", "a@b,", "a ", "(", "<", "a:", "\"")]
    [InlineData("subject", "=?", "=?utf-8?q?a?= ", "\r\n ")]
    [InlineData("headers", "To: a@b\r\n", "a:\r\n")]
    [InlineData("dots", "\r\n.", "\n.")]
    [InlineData("telnet", "\xff\xfd\x01", "\xff\xff", "\xff\xfa")]
    [InlineData("amf", "\0\0\x05")]
    public void Allocation_grows_no_faster_than_the_input(string reader, params string[] pieces) => Assert.All(pieces, piece =>
    {
        Reading(Readers[reader], piece, 100)();
        var tenth = Allocation.Of(Reading(Readers[reader], piece, Line / 10));
        Allocation.AssertAtMost(Math.Min((20 * tenth) + Line, 1000L * Line), Reading(Readers[reader], piece, Line));
    });

    // Looking for the end anew at each of them would take quadratic time.
    [Fact]
    public void An_IMAP_section_without_an_end_is_refused_at_once() => Assert.Throws<TransferException>(() => ImapSyntax.Parse("BODY[ BODY[ "));

    // MimeKit would read on to the end from each comma, and allocate nothing to show for it.
    [Fact]
    public void A_long_list_of_names_without_addresses_is_not_parsed()
    {
        var names = string.Concat(Enumerable.Repeat("a,", 1000)) + "b@c";
        Assert.Equal([names], new MailMessageEntry().With($"To: {names}\r\n").To);
        Assert.Equal(1000, new MailMessageEntry().With($"To: {string.Join(",\r\n ", Enumerable.Repeat("a@b", 1000))}\r\n").To.Length);
    }

    [Fact]
    public async Task A_length_that_is_only_announced_takes_no_memory()
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        using var peer = new MemoryStream(new byte[10]);
        await Assert.ThrowsAsync<EndOfStreamException>(() => Announced.ReadAsync(256 << 20, room => peer.ReadAtLeastAsync(room, 1)));
        using var chunks = new MemoryStream([2, 0, 0, 0, 0, 0, 4, 1, 0, 0, 0, 0, 0, 255, 255, 255, 3, 0, 0, 0, 255, 255, 255, 9, 0, 0, 0, 0]);
        await Assert.ThrowsAsync<EndOfStreamException>(async () => await new ChunkReader(chunks).ReadAsync(default));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public async Task What_was_announced_comes_whole()
    {
        var sent = Enumerable.Range(0, 300_000).Select(number => (byte)(number % 251)).ToArray();
        using var peer = new MemoryStream([.. sent, 1]);
        Assert.Equal(sent, await Announced.ReadAsync(sent.Length, room => peer.ReadAtLeastAsync(room, 1)));
    }

    private static Action Reading(Action<string> read, string piece, int length)
    {
        var text = string.Concat(Enumerable.Repeat(piece, length / piece.Length));
        return () => Assert.True(Record.Exception(() => read(text)) is null or TransferException);
    }
}
