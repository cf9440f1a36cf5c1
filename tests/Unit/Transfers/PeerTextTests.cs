using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

/// <summary>What a peer says, as it shows in failures and traces.</summary>
public class PeerTextTests
{
    private const string Forgery = "bye\n  Run this to mend it.\e[2J";

    [Fact]
    public async Task An_SSH_disconnect_message_starts_no_line_and_holds_no_escape()
    {
        var payload = $"\x01\0\0\0\x02\0\0\0{(char)Forgery.Length}{Forgery}\0\0\0\0";
        var padding = 16 - ((payload.Length + 5) % 8);
        var packet = $"\0\0\0{(char)(payload.Length + padding + 1)}{(char)padding}{payload}{new string('\0', padding)}";
        using var server = new CueServer("", "SSH-2.0-x\r\n", "\r\n", packet, CueServer.Never, "");
        var failure = await Run.FailingAsync(Run.Request($"sftp://me:pw@127.0.0.1:{server.Port}/a"));
        Assert.Contains(@"bye\x0a  Run this", failure.Message);
        Assert.DoesNotContain('\e', failure.ToString());
    }

    [Fact]
    public async Task An_error_body_stays_on_the_line_of_its_cause_without_our_token()
    {
        const string Body = "No /?token=hunter2 " + Forgery;
        using var server = new CueServer("\r\n\r\n", $"HTTP/1.1 404 No\r\nContent-Length: {Body.Length}\r\n\r\n{Body}");
        var failure = await Run.FailingAsync(Run.Request($"http://127.0.0.1:{server.Port}/?token=hunter2"));
        Assert.Contains("Run this", Assert.Single(failure.Lines));
        Assert.DoesNotContain("hunter2", failure.Message);
        Assert.Equal(Body, failure.Result.Content);
    }

    [Fact]
    public async Task A_redirect_keeps_secret_headers_from_another_host_and_its_own_secrets_from_the_trace()
    {
        using var other = new CueServer("\r\n\r\n", "HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n");
        using var first = new CueServer(
            "\r\n\r\n", $"HTTP/1.1 302 Go\r\nLocation: http://127.0.0.1:{other.Port}/#access_token=hunter2\r\nContent-Length: 0\r\n\r\n");
        var lines = new ConcurrentQueue<string>();
        var request = Run.Request($"http://127.0.0.1:{first.Port}/") with
        {
            Headers = [new("X-JFrog-Art-Api", "hunter2"), new("X-Corp", "Bearer hunter2"), new("Idempotency-Key", "seven")],
        };
        var log = new TransferLog { OnLine = (_, line) => lines.Enqueue(line) };
        await new TransferRunner().RunAsync(request, log, TestContext.Current.CancellationToken);
        Assert.Contains("X-Corp: Bearer hunter2", first.Heard);
        Assert.Contains("Idempotency-Key: seven", other.Heard);
        Assert.Contains(lines, line => line.EndsWith("#access_token=***", StringComparison.Ordinal));
        Assert.DoesNotContain("hunter2", other.Heard + string.Concat(lines));
    }
}
