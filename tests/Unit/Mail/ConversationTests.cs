using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TestServers.PacketServer;

namespace PSTransfer.Tests.Mail;

/// <summary>What counts as an answer, and what is sent a second time.</summary>
public class ConversationTests
{
    private static readonly Dictionary<string, string[]> Scripts = new()
    {
        ["smtp"] =
        [
            "220 hi", "EHLO => 250-hi|250-STARTTLS|250 AUTH LOGIN", "MAIL|RCPT|NOOP => 250 ok", "DATA => 354 go", @"\.$ => 250 queued",
            "AUTH => 535 no", "QUIT => 221 bye<close>",
        ],
        ["imap"] =
        [
            "* OK hi", @"(\S+) CAPABILITY => * CAPABILITY STARTTLS|$1 OK", @"\S+ APPEND => + go",
            @"(\S+) (UID )?FETCH => * 1 FETCH (BODY[] {2}|hi)|$1 OK", @"(A\d+) => $1 OK",
        ],
        ["pop3"] = ["+OK hi", "CAPA => +OK|STLS|USER|.", "RETR => +OK|hi|.", "[A-Z]+ ? => +OK"],
        ["ftp"] = ["220 hi", "USER => 331 go", "PASS => 530 no"],
    };

    private static readonly RequestBody Mail = new() { Bytes = "text\r\n"u8.ToArray(), IsUpload = true };

    [Theory]
    [InlineData("smtp", "STARTTLS => 454 no|235 in|250 ok|250 ok|354 go|250 queued")]
    [InlineData("imap", @"\S+ STARTTLS => A002 BAD no|A003 OK in|A004 OK")]
    [InlineData("imap", @"\S+ STARTTLS => A002 BAD no|* 1 EXISTS|A003 OK in")]
    [InlineData("pop3", "STLS => -ERR no|+OK|+OK")]
    [InlineData("ftp", "AUTH => 500 no|500 no|331 go|230 in")]
    public async Task Replies_that_come_with_a_refused_STARTTLS_answer_nothing(string scheme, string rule)
    {
        using var server = Serve(scheme, rule);
        var failure = await Run.FailingAsync(Request(scheme, server, "/", "me:s3cret@") with { UseTls = StartTlsMode.IfOffered });
        Assert.Equal(TransferErrorCode.UnexpectedReply, failure.Code);
        Assert.Contains("before it was asked", failure.Message);
        Assert.Matches("TLS$|SSL$", server.Lines[^1]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public async Task A_bind_response_that_comes_with_the_answer_to_StartTLS_is_no_login(int startTlsCode)
    {
        static string Outcome(int id, int tag, int code) =>
            Packet(0x30, Packet(2, $"{(char)id}"), Packet(tag, Packet(10, $"{(char)code}"), "\x04\0\x04\0"));
        using var server = new PacketServer(Outcome(1, 0x78, startTlsCode) + Outcome(2, 0x61, 0) + Outcome(3, 0x65, 0));
        var failure = await Run.FailingAsync(Request("ldap", server, "/", "me:s3cret@") with { UseTls = StartTlsMode.IfOffered });
        Assert.Equal(TransferErrorCode.UnexpectedReply, failure.Code);
        Assert.Single(server.Packets);
    }

    [Fact]
    public async Task A_mail_is_not_accepted_before_it_has_ended()
    {
        using var server = Serve("smtp", "DATA => 354 go|250 queued");
        Assert.Equal(TransferErrorCode.UnexpectedReply, (await Run.FailingAsync(Request("smtp", server) with { Body = Mail })).Code);
        Assert.DoesNotContain(".", server.Lines);
    }

    [Fact]
    public async Task A_mail_may_be_refused_before_it_has_ended()
    {
        using var server = Serve("smtp", "DATA => 354 go|552 too large");
        Assert.EndsWith("refused the mail: 552 too large", (await Run.FailingAsync(Request("smtp", server) with { Body = Mail })).Message);
    }

    [Theory]
    [InlineData("imap", "/box;UID=1", "  _ banner _|* * *|* OK hi", @"(\S+) SELECT => $1 OK|* 2 EXISTS|* 2 FETCH (BODY[] {3}|old)")]
    [InlineData("pop3", "/1", "  _ banner _||+OK hi", "CAPA => +OK|.|")]
    public async Task A_banner_a_blank_line_and_a_notice_are_passed_over(string scheme, string path, string greeting, string rule)
    {
        using var server = new MailServer(greeting, [rule, .. Scripts[scheme][1..]]);
        Assert.Equal("hi", (await Run.Async(Request(scheme, server, path))).Content.TrimEnd());
    }

    [Fact]
    public async Task A_blank_line_after_an_FTP_reply_is_passed_over()
    {
        using var server = new MailServer("220 hi|", "USER => |331 go|", "PASS => 530 no");
        Assert.Equal(TransferErrorCode.LoginDenied, (await Run.FailingAsync(Request("ftp", server))).Code);
    }

    [Theory]
    [InlineData("imap", "+OK POP3 here")]
    [InlineData("pop3", "220 SMTP here")]
    public async Task The_greeting_of_another_protocol_is_no_banner(string scheme, string greeting)
    {
        using var server = new MailServer(greeting);
        Assert.Contains(greeting, (await Run.FailingAsync(Request(scheme, server))).Message);
    }

    [Fact]
    public async Task LOGIN_starts_with_the_name_where_an_initial_response_is_allowed()
    {
        using var server = Serve("smtp", "AUTH LOGIN bWU=$ => 334 UGFzc3dvcmQ6", "czNjcmV0 => 235 in");
        var request = Request("smtp", server, "/", "me:s3cret@") with { Method = "NOOP", Mail = new() { InitialResponse = true } };
        Assert.Equal(250, (await Run.Async(request)).StatusCode);
    }

    [Theory]
    [InlineData(false, "NOOP", "SELECT box|NOOP|EXPUNGE")]
    [InlineData(false, "CLOSE", "SELECT box|CLOSE|SELECT box|EXPUNGE")]
    [InlineData(true, "NOOP", "SELECT box|NOOP|SELECT box|EXPUNGE")]
    public async Task A_mailbox_stays_open_only_where_that_is_known_and_LOGOUT_has_the_next_tag(bool confirms, string first, string commands)
    {
        using var server = Serve("imap");
        var (runner, request) = (new TransferRunner(), Request("imap", server, "/box") with { Conventions = new() { ConfirmsOutcome = confirms } });
        await Run.Async(request with { Method = first }, runner);
        await Run.Async(request with { Method = "EXPUNGE" }, runner);
        runner.Kept.Close(TransferLog.Silent);
        Assert.Equal($"CAPABILITY|{commands}|LOGOUT".Split('|').Select((command, index) => $"A{index + 1:000} {command}"), server.Lines);
    }

    [Fact]
    public async Task A_command_without_a_mailbox_does_not_act_in_that_of_an_earlier_url()
    {
        using var server = Serve("imap");
        var (runner, conventions) = (new TransferRunner(), Hosting.TransferDefaults.Conventions);
        await Run.Async(Request("imap", server, "/box") with { Method = "NOOP", Conventions = conventions }, runner);
        var result = await Run.Async(Request("imap", server) with { Method = "EXPUNGE", Conventions = conventions }, runner);
        Assert.False(result.IsConnectionReused);
    }

    [Theory]
    [InlineData("smtp", "/", null, @"\.$ => <close>", 1)]
    [InlineData("smtp", "/", null, @"\.$ => 451 later", 2)]
    [InlineData("smtp", "/", null, "RCPT => <close>", 2)]
    [InlineData("smtp", "/", "ETRN a", "ETRN => <close>", 1)]
    [InlineData("imap", "/box", null, "$ => <close>", 1)]
    [InlineData("imap", "/box", "COPY 1 other", @"\S+ COPY => <close>", 1)]
    [InlineData("imap", "/box", "COPY 1 other", @"\S+ SELECT => <close>", 2)]
    [InlineData("pop3", "/1", "DELE", "DELE => <close>", 1)]
    public async Task What_may_have_taken_effect_is_not_tried_again(string scheme, string path, string? method, string rule, int tries)
    {
        using var server = Serve(scheme, rule);
        await Run.FailingAsync(Request(scheme, server, path) with
        {
            Method = method,
            Body = method is null ? Mail : null,
            Retry = new() { Count = 1, DelaySeconds = 0 },
        });
        Assert.Equal(tries, server.ConnectionCount);
    }

    [Theory]
    [InlineData("", "<close>", TransferErrorCode.ReceiveError)]
    [InlineData("", "@\x02\0\a", TransferErrorCode.UnexpectedReply)]
    [InlineData("@\x02\0\x01", "", TransferErrorCode.UnexpectedReply)]
    public async Task A_publish_needs_its_own_confirmation_and_is_not_sent_again(string early, string answer, TransferErrorCode code)
    {
        using var server = new PacketServer(" \x02\0\0" + early, answer);
        var failure = await Run.FailingAsync(Request("mqtt", server, "/topic") with
        {
            Body = Mail,
            Messaging = new() { QualityOfService = 1 },
            Retry = new() { Count = 1, DelaySeconds = 0 },
        });
        Assert.Equal((code, 1), (failure.Code, server.ConnectionCount));
    }

    [Theory]
    [InlineData("", TransferErrorCode.PartialFile)]
    [InlineData("220 hi\r\n250 ok\r\n", TransferErrorCode.PartialFile)]
    [InlineData("530 access denied\r\n", TransferErrorCode.UnexpectedReply)]
    public async Task A_dict_server_that_never_answers_the_command_is_no_success(string answer, TransferErrorCode code)
    {
        using var server = new CueServer("QUIT\r\n", answer);
        Assert.Equal(code, (await Run.FailingAsync(Request("dict", server, "/d:word") with { Conventions = new() { ConfirmsOutcome = true } })).Code);
    }

    private static MailServer Serve(string scheme, params string[] rules) => new(Scripts[scheme][0], [.. rules, .. Scripts[scheme][1..]]);

    private static TransferRequest Request(string scheme, LoopbackServer server, string path = "/", string login = "") =>
        Run.Request($"{scheme}://{login}127.0.0.1:{server.Port}{path}") with
        {
            UseTls = StartTlsMode.Never,
            Mail = new() { To = scheme == "smtp" ? ["a@corp.test"] : null },
        };
}
