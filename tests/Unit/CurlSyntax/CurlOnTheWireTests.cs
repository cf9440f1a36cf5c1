using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;
using PSTransfer.Tests.Tls;
using PSTransfer.Tests.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.CurlSyntax;

/// <summary>Options from a command line down to what a server sees.</summary>
public sealed class CurlOnTheWireTests : IDisposable
{
    private readonly CurlLine _curl = new();

    public void Dispose() => _curl.Dispose();

    [Theory]
    [InlineData("--follow -X IGLOO -d a", 302, "GET")]
    [InlineData("--follow -X IGLOO -d a", 307, "IGLOO")]
    [InlineData("--follow -X IGLOO -d a --post302", 302, "IGLOO")]
    [InlineData("--follow -X DELETE", 302, "DELETE")]
    [InlineData("--follow -X DELETE", 303, "GET")]
    [InlineData("-L -X IGLOO -d a", 302, "IGLOO")]
    public async Task A_redirect_decides_the_method_under_follow(string options, int status, string method)
    {
        using var server = new ScriptedServer(ScriptedServer.Reply(status, "", "Location: /next"), ScriptedServer.Reply(200, ""));
        await Run.Async(Request(server.Url, options));
        Assert.StartsWith($"{method} /next ", server.Requests[1]);
    }

    [Theory]
    [InlineData("", @" (\Seen)")]
    [InlineData("--upload-flags flagged,answered", @" (\Answered \Flagged \Seen)")]
    [InlineData("--upload-flags -seen", "")]
    public async Task A_stored_message_gets_its_flags(string options, string flags)
    {
        using var server = new MailServer("* OK", @"(\w+) APPEND => $1 NO full", @"(\w+) \w+ => $1 OK");
        await Run.FailingAsync(Request($"imap://127.0.0.1:{server.Port}/box", $"-T '{_curl.Write("mail", "hi")}' {options}"));
        Assert.Contains(server.Lines, line => line.EndsWith($"APPEND box{flags} {{2}}", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("ECDSA+SHA256", null)]
    [InlineData("RSA-PSS+SHA256:ecdsa_secp256r1_sha256", null)]
    [InlineData("rsa_pss_rsae_sha256:ed25519", TransferErrorCode.TlsHandshakeFailed)]
    [InlineData("RSA+SHA1", TransferErrorCode.BadCipher)]
    [InlineData("unknown", TransferErrorCode.BadCipher)]
    public async Task A_server_must_sign_with_a_given_algorithm(string list, TransferErrorCode? code)
    {
        using var server = new TlsServer(Dial.Server());
        var request = Request(server.Url, $"--sigalgs {list}");
        request.Tls.CaCertificate = [Dial.Root.Certificate];
        var failure = await Record.ExceptionAsync(() => Run.Async(request));
        Assert.Equal(code, ((TransferException)failure)?.Code);
    }

    [Theory]
    [InlineData("", "http/1.1")]
    [InlineData("--http2-prior-knowledge", null)]
    public async Task Prior_knowledge_offers_only_Http2(string options, string? agreed)
    {
        using var server = new TlsServer(Dial.Server() with { Alpn = ["http/1.1"] });
        var request = Request(server.Url, $"-k {options}");
        TransferResult result = null;
        await Record.ExceptionAsync(async () => result = await Run.Async(request));
        Assert.Equal(agreed, result?.Tls.Alpn);
    }

    [Fact]
    public async Task A_socket_gets_its_probe_count_and_type_of_service()
    {
        using var server = new ScriptedServer("");
        var dialer = new Dialer(_curl.Request("--keepalive-cnt 4 --ip-tos EF").Route, TransferLog.Silent);
        using var socket = await dialer.ConnectAsync("h", [new IPEndPoint(IPAddress.Loopback, server.Port)], TestContext.Current.CancellationToken);
        Assert.Equal(4, socket.GetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount));
        Assert.Equal(0xB8, socket.GetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService));
    }

    [Fact]
    public async Task An_existing_file_is_skipped_but_must_meet_its_checksum()
    {
        using var server = new ScriptedServer(ScriptedServer.Reply(200, "new"));
        var path = _curl.Write("kept", "old");
        var request = Request(server.Url, $"--skip-existing -o '{path}'");
        Assert.Equal(path, (await Run.Async(request)).Path);
        request.Output.Checksum = new('0', 64);
        Assert.Equal(TransferErrorCode.ChecksumMismatch, (await Run.FailingAsync(request)).Code);
        Assert.Equal(("old", 0), (File.ReadAllText(path), server.Requests.Length));
    }

    [Fact]
    public void An_overlong_host_is_a_malformed_url() => Assert.Equal(
        TransferErrorCode.MalformedUrl, Assert.Throws<TransferException>(() => TransferUrl.Parse(new('a', 65536), "http")).Code);

    private TransferRequest Request(string url, string options) => Assert.Single(_curl.Requests($"{url} -x '' {options}"));
}
