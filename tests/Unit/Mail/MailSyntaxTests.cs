using System.Text;
using PSTransfer.Engine.Protocols.Mail;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Tests.Mail;

public class MailSyntaxTests
{
    [Theory]
    [InlineData("", ".\r\n")]
    [InlineData("a", "a\r\n.\r\n")]
    [InlineData(".a\r\n.\r\nb.\r\n", "..a\r\n..\r\nb.\r\n.\r\n")]
    [InlineData("a\n.b\n.\nc\r.\rd\n.", "a\n.b\n..\nc\r..\rd\n..\r\n.\r\n")]
    public void Dots_are_doubled(string mail, string sent) => Assert.Equal(sent, Stuff(mail));

    [Fact]
    public void No_mail_ends_early_whatever_a_server_takes_for_a_line_end() =>
        Fuzzing.Text(".", "\r", "\n", "\r\n", "a").Check(mail => Assert.DoesNotContain(".", Stuff(mail)[..^3].Split('\r', '\n')));

    [Fact]
    public void A_fetch_response_gives_its_fields()
    {
        var items = ImapSyntax.Parse("* 1 FETCH (FLAGS (\\Seen $a) BODY[HEADER.FIELDS (TO FROM)] {5}\r\n)\"\r\n( X NIL Y \"a\\\"b\" UID 7)");
        var fields = Assert.IsType<List<object>>(items[3]);
        Assert.Equal(new List<object> { "\\Seen", "$a" }, ImapSyntax.Field(fields, "flags"));
        Assert.Equal([")\"\r\n(", null, "a\"b", "7"], new[] { "BODY[", "X", "Y", "UID" }.Select(name => ImapSyntax.Field(fields, name)));
    }

    [Fact]
    public void Any_response_is_read_or_refused() =>
        Fuzzing.Text("(", ")", "\"", "\\", "{", "{1}\r\n", "{99999999999}\r\n", "}", " ", "a", "BODY[", "]", "NIL")
            .Check(text => Assert.True(ImapSyntax.Parse(text).Count <= text.Length));

    [Fact]
    public void Deep_lists_are_refused() => Assert.Throws<TransferException>(() => ImapSyntax.Parse(new string('(', 100_000)));

    [Fact]
    public void Any_name_survives_quoting() =>
        Fuzzing.Text("a", " ", "\"", "\\", "(", ")", "{1}", "%", "]")
            .Check(name => Assert.Equal([name], ImapSyntax.Parse(ImapSyntax.AtomOrQuoted(name))));

    [Fact]
    public void Mailbox_names_are_spelled_as_in_the_standard() =>
        Assert.Equal("~peter/mail/&U,BTFw-/&ZeVnLIqe-", Url("/~peter/mail/台北/日本語").Mailbox);

    [Fact]
    public void Any_mailbox_name_survives_its_URL() => Fuzzing.Text("a", "ü", "😀", "&", "-", " ", ";", "?", "%", "+", "#").Check(
        name => Assert.Equal(name + "é", ImapUrl.DecodeName(Url(ImapUrl.PathOf(Url("/" + Uri.EscapeDataString(name + "é")).Mailbox)).Mailbox)));

    [Fact]
    public void No_URL_brings_a_line_break() =>
        Fuzzing.Text("a", "/", ";UID=", ";SECTION=", ";", "=", "?", "%0a", "%0D", "%00", "%", "%u000a", "1").Check(path =>
    {
        var url = Url("/" + path);
        Assert.DoesNotContain(url.Mailbox + url.Message + url.Search + url["SECTION"], char.IsControl);
    });

    [Fact]
    public void Any_headers_give_a_summary() =>
        Fuzzing.Text("Subject:", "From:", "To:", "Date:", "=?utf-8?b?", "?=", "\r\n", " ", "<", "a@b", "\xff", "\0", ":").Check(
        headers => Assert.Equal(3, new MailMessageEntry { Number = 3 }.With(headers).Number));

    private static ImapUrl Url(string path) => new(TransferUrl.Parse("imap://host" + path, "imap"));

    // A byte at a time, as the pieces of an upload may end anywhere.
    private static string Stuff(string mail)
    {
        var stuffing = new DotStuffing();
        return string.Concat(mail.Select(each => Encoding.ASCII.GetString(stuffing.Escape([(byte)each]).Span)))
            + Encoding.ASCII.GetString(stuffing.End());
    }
}
