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

    [Theory]
    [InlineData("a@x; b@x,c ;", "a@x|b@x|c")]
    [InlineData("\"B; \\\"A\\\", c\" <a@x>, \"b,c\"@x", "\"B; \\\"A\\\", c\" <a@x>|\"b,c\"@x")]
    [InlineData("Smith, Ann <a@x>; Doe, J. <j@x>", "\"Smith, Ann\" <a@x>|\"Doe, J.\" <j@x>")]
    [InlineData("root, <a@x> Bob <b@x>", "root|a@x|\"Bob\" <b@x>")]
    [InlineData("a@x (Ann, sales), <@r,@s:b@x> (far)", "a@x|@r,@s:b@x")]
    [InlineData("<a@x", "a@x")]
    public void A_list_of_addresses_is_split(string text, string addresses) =>
        Assert.Equal(addresses.Split('|'), MailAddress.ParseList(text).Select(address => address.InHeader));

    [Fact]
    public void An_address_keeps_its_parameters() =>
        Assert.Equal("<a@x> NOTIFY=SUCCESS,FAILURE", Assert.Single(MailAddress.ParseList("<a@x> NOTIFY=SUCCESS,FAILURE")).InCommand);

    [Fact]
    public void No_display_name_adds_or_hides_a_recipient() => Fuzzing.Text("a", "@", ",", ";", "\"", "\\", "<", ">", "(", ")", " ").Check(name =>
        Assert.Equal(["a@x", "b@x"], MailAddress.ParseList($"{new MailAddress("a@x", name).InHeader}; b@x").Select(each => each.Address)));

    [Fact]
    public void Any_text_survives_as_a_literal() => Fuzzing.Text("a", " ", "\"", "\\", "(", ")", "{1}", "\xa0").Check(text =>
        Assert.Equal(["LOGIN", text + "é"], ImapSyntax.Parse(string.Join("\r\n", ImapCommand.Lines($"LOGIN {ImapSyntax.Quote(text + "é")}")))));

    [Theory]
    [InlineData("* SEARCH 3 1 (MODSEQ 9)", "1 3")]
    [InlineData("* ESEARCH (TAG \"A1\") UID COUNT 4 ALL 4:2,7 MODSEQ 9", "2 3 4 7")]
    [InlineData("* esearch UID partial (1:5 NIL)", "")]
    public void A_search_response_names_messages(string response, string numbers) => Assert.Equal(numbers, string.Join(' ', Matches(response)));

    [Fact]
    public void Any_search_response_is_read_or_refused() => Fuzzing.Text(" ALL ", " PARTIAL ", "(", ")", "1", ":", ",", "*", ":4294967295")
        .Check(text => Assert.DoesNotContain(0, Matches("* ESEARCH" + text)));

    private static IEnumerable<long> Matches(string response)
    {
        var matches = new ImapMatches();
        matches.Add(ImapSyntax.Parse(response));
        return matches.InOrder;
    }

    private static ImapUrl Url(string path) => new(TransferUrl.Parse("imap://host" + path, "imap"));

    // A byte at a time, as the pieces of an upload may end anywhere.
    private static string Stuff(string mail)
    {
        var stuffing = new DotStuffing();
        return string.Concat(mail.Select(each => Encoding.ASCII.GetString(stuffing.Escape([(byte)each]).Span)))
            + Encoding.ASCII.GetString(stuffing.End());
    }
}
