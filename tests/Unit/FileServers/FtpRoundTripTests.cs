using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Transfers;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Tests.FileServers;

/// <summary>What a file costs on a distant server.</summary>
public sealed class FtpRoundTripTests : IDisposable
{
    private static readonly TestCertificate Root = TestCertificate.Root("Distant Root");
    private static readonly TestCertificate Leaf = Root.Issue();

    private readonly FtpServer _server = new() { Certificate = Leaf, StartReply = "150 Opening (10 bytes)." };
    private readonly TransferRunner _call = new();

    public FtpRoundTripTests() => Array.ForEach(["/a/b/f", "/a/b/g", "/a/c/f"], path => _server.Put(path, "0123456789"));

    private string Said => string.Join('|', _server.Commands.SkipWhile(command => command != "PWD").Skip(1));

    public void Dispose() => _server.Dispose();

    [Fact]
    public async Task A_listed_file_takes_a_port_and_one_command_and_its_folder_one_more()
    {
        foreach (var path in new[] { "a/b/f", "a/b/g", "a/c/f" })
        {
            var result = await Run.Async(Listed(path, 10), _call);
            Assert.Equal(("0123456789", $"{TestData.Modified:r}"), (result.Content, result.Headers["Last-Modified"].Single()));
        }

        Assert.Equal("CWD /a/b|EPSV|TYPE I|RETR f|EPSV|RETR g|CWD /a/c|EPSV|RETR f", Said);
    }

    [Fact]
    public async Task A_name_that_is_free_needs_no_rehearsal()
    {
        var upload = Secure(Request("a/new")) with { Body = new() { Bytes = [1], IsUpload = true }, Listed = new(Entry: null) };
        await Run.Async(upload);
        Assert.Equal("CWD a|EPSV|TYPE I|STOR new|SIZE new", Said);
    }

    [Theory]
    [InlineData("550 Could not get file modification time.", false)]
    [InlineData("550 Permission denied.", true)]
    [InlineData("550 f: Operation not permitted", true)]
    [InlineData("502 Not implemented", true)]
    public async Task An_upload_is_rehearsed_unless_the_server_finds_no_file(string time, bool isRehearsed)
    {
        _server.Replies["MDTM"] = time;
        await Run.Async(Secure(Request("a/b/f")) with { Body = new() { Bytes = [1], IsUpload = true } });
        Assert.Equal(isRehearsed, _server.Commands.Contains("NLST f"));
    }

    [Theory]
    [InlineData("150 Opening", 4)]
    [InlineData("150 Opening", 40)]
    [InlineData("150 Opening (10 bytes).", 4)]
    [InlineData("150 Opening (10 bytes).", 40)]
    public async Task A_file_that_has_changed_since_its_listing_arrives_whole_or_fails(string start, int listed)
    {
        _server.StartReply = start;
        Assert.Equal("0123456789", (await Run.Async(Listed("a/b/f", listed), _call)).Content);

        // This server calls a download complete that was cut at the listed size.
        _server.CutAfter = 4;
        Assert.Equal(PartialFile, (await Assert.ThrowsAsync<TransferException>(() => Run.Async(Listed("a/b/f", listed), _call))).Code);
    }

    [Fact]
    public async Task A_listed_file_that_is_gone_is_missing_and_the_next_one_comes()
    {
        var failure = await Assert.ThrowsAsync<TransferException>(() => Run.Async(Secure(Listed("a/b/gone", 10)), _call));
        Assert.Equal(RemoteFileNotFound, failure.Code);
        Assert.Equal("0123456789", (await Run.Async(Secure(Listed("a/b/f", 10)), _call)).Content);
    }

    [Theory]
    [InlineData("a/b/f", false)]
    [InlineData("a/b/", true)]
    [InlineData("a/b/%C3%A9", true)]
    public async Task Features_are_asked_for_only_where_they_matter(string path, bool isAsked)
    {
        _server.Put("/a/b/\u00c3\u00a9", "0123456789");
        await Run.Async(Request(path));
        Assert.Equal(isAsked, _server.Commands.Contains("FEAT"));
    }

    [Fact]
    public async Task The_handshake_does_not_wait_for_the_command_to_be_accepted()
    {
        // The reply is already there for a client that waits for it, and such a client never starts a handshake for a refusal.
        using var port = new TcpListener(IPAddress.Loopback, 0);
        port.Start();
        (_server.Replies["EPSV"], _server.Replies["RETR"]) = ($"229 Passive (|||{((IPEndPoint)port.LocalEndpoint).Port}|)", "550 No");
        Assert.Equal(RemoteFileNotFound, (await Run.FailingAsync(Secure(Listed("a/b/f", 10)))).Code);

        const byte Handshake = 22;
        using var data = await port.AcceptTcpClientAsync(TestContext.Current.CancellationToken);
        Assert.Equal(Handshake, data.GetStream().ReadByte());
    }

    [Theory]
    [InlineData(false, "EPSV|TYPE I|PASV")]
    [InlineData(true, "EPSV|PASV|TYPE I")]
    public async Task Commands_go_on_while_the_data_connection_is_being_made(bool takesOneStepAtATime, string expected)
    {
        using var deaf = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        deaf.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        _server.Replies["EPSV"] = $"229 Passive (|||{((IPEndPoint)deaf.LocalEndPoint).Port}|)";
        await Run.Async(Request("a/b/f") with { Conventions = new() { TakesOneStepAtATime = takesOneStepAtATime } });
        Assert.Contains(expected, Said);
    }

    private static TransferRequest Secure(TransferRequest request) =>
        request with { UseTls = StartTlsMode.Required, Tls = new() { CaCertificate = [Root.Certificate] } };

    private TransferRequest Request(string path) => Run.Request($"{_server.Url}/{path}") with { Conventions = new() { ConfirmsOutcome = true } };

    private TransferRequest Listed(string path, int size) =>
        Request(path) with { Listed = new(new() { Name = path, Size = size, LastWriteTime = TestData.Modified.LocalDateTime }) };
}
