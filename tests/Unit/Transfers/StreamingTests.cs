using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

public class StreamingTests
{
    private const string Head = "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n";

    [Fact]
    public async Task TriesAgainOnlyUntilAnItemHasBeenGiven()
    {
        using var server = new ScriptedServer(
            ScriptedServer.Reply(503, "data: busy\n\n", "Content-Type: text/event-stream"),
            $"{Head}Content-Length: 99\r\n\r\ndata: lost{ScriptedServer.Close}",
            $"{Head}Content-Length: 99\r\n\r\nid: 1\ndata: a\n\nid: 2\ndata: b{ScriptedServer.Close}");
        var request = Streamed(server.Url) with { Retry = new() { Count = 5, DelaySeconds = 0 }, Http = new() { OnError = HttpErrorAction.Ignore } };
        List<object> items = [];
        var failure = await Assert.ThrowsAsync<TransferException>(() => RunAsync(request, items.Add, TestContext.Current.CancellationToken));
        Assert.Equal(["a"], items.Select(item => item.ToString()));
        Assert.Equal((TransferErrorCode.PartialFile, 3), (failure.Code, server.Requests.Length));
        Assert.Contains("'Last-Event-ID' = '1'", failure.Message);
    }

    [Fact]
    public async Task GivesAnItemOfAZstdBodyThatIsStillOpen()
    {
        // A frame's header, and a raw block of 9 bytes that is not the last.
        const string Frame = "\u0028\u00B5\u002F\u00FD\0\0\u0048\0\0data: a\n\n";
        using var server = new CueServer("\r\n\r\n", $"{Head}Content-Encoding: zstd\r\n\r\n{Frame}", CueServer.Never, "");
        using var stop = new CancellationTokenSource();
        var first = new TaskCompletionSource<object>(TaskCreationOptions.RunContinuationsAsynchronously);
        var running = RunAsync(Streamed($"http://127.0.0.1:{server.Port}/"), first.SetResult, stop.Token);
        Assert.Equal("a", (await first.Task.WaitAsync(TimeSpan.FromMinutes(1), TestContext.Current.CancellationToken)).ToString());
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => running);
    }

    [Fact]
    public async Task ReadsNoFurtherThanItsOutputTakes()
    {
        using var server = new EndlessLines();
        var (received, given) = (0L, 0L);
        var log = new TransferLog { OnData = (_, data) => received += data.Length };
        void Take(object line)
        {
            Assert.InRange(received - (given += EndlessLines.Line.Length), 0, ProgressMonitor.LargestChunk);
            if (given > 8 * ProgressMonitor.LargestChunk)
            {
                throw new TransferException(TransferErrorCode.Aborted, "Enough.");
            }
        }

        var failure = await Assert.ThrowsAsync<TransferException>(
            () => new TransferRunner().RunAsync(Streamed($"http://127.0.0.1:{server.Port}/"), Take, log, TestContext.Current.CancellationToken));
        Assert.Equal(TransferErrorCode.Aborted, failure.Code);
    }

    private static TransferRequest Streamed(string url) => Run.Request(url) with { Output = new() { AsRecords = true } };

    private static Task<TransferResult> RunAsync(TransferRequest request, TransferOutput output, CancellationToken cancel) =>
        new TransferRunner().RunAsync(request, output, TransferLog.Silent, cancel);

    private sealed class EndlessLines : LoopbackServer
    {
        public static readonly byte[] Line = Encoding.ASCII.GetBytes(new string('x', 4095) + "\n");

        protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
        {
            await connection.ReadAtLeastAsync(new byte[4096], 1, cancellationToken: stopped);
            await connection.WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray(), stopped);
            while (true)
            {
                await connection.WriteAsync(Line, stopped);
            }
        }
    }
}
