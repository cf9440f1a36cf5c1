using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.TestServers;

namespace PSTransfer.Tests.Transfers;

public sealed class SchedulerTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly FtpServer _server = new();
    private readonly ConcurrentQueue<object> _output = new();

    public SchedulerTests()
    {
        foreach (var path in new[] { "/a/1", "/a/2", "/a/sub/3", "/a/sub/4", "/b/5", "/b/6", "/b/7", "/8" })
        {
            _server.Put(path, path);
        }
    }

    public void Dispose()
    {
        _server.Dispose();
        _folder.Delete(recursive: true);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task Trees_and_URLs_fill_one_limit_together(int limit)
    {
        using var full = new ManualResetEventSlim();
        var (running, peak) = (0, 0);
        var log = new TransferLog
        {
            OnData = (_, _) =>
            {
                lock (full)
                {
                    peak = Math.Max(peak, ++running);
                    (peak == limit ? full : null)?.Set();
                }

                Assert.True(full.Wait(TimeSpan.FromMinutes(1)));
                lock (full)
                {
                    running--;
                }
            },
        };
        await RunAsync(limit, log, Saving("/a/"), Saving("/8"), Saving("/b/"));
        Assert.Equal((limit, 8), (peak, _output.OfType<TransferResult>().Count()));
        Assert.Equal(8, _folder.GetFiles("*", SearchOption.AllDirectories).Length);
    }

    [Fact]
    public async Task One_output_takes_entries_results_and_failures_in_order()
    {
        _server.Put("/empty/", "");
        var requests = new[] { "/b/", "/empty/", "/missing", "/8" }.Select(path => Run.Request(_server.Url + path));
        await RunAsync(limit: 1, TransferLog.Silent, [.. requests]);
        Assert.Equal(
            ["5", "6", "7", "RemoteFileNotFound", "/8"],
            _output.Select(item => (item as RemoteEntry)?.Name ?? (item as TransferException)?.Code.ToString() ?? ((TransferResult)item).Content));
    }

    private TransferRequest Saving(string path) =>
        Run.Request(_server.Url + path) with { Recurse = path.EndsWith('/'), Output = new() { Folder = _folder.FullName } };

    private async Task RunAsync(int limit, TransferLog log, params TransferRequest[] requests)
    {
        var scheduler = new TransferScheduler(new(), limit, limitPerHost: 0, TestContext.Current.CancellationToken);
        foreach (var request in requests)
        {
            await scheduler.SubmitAsync(request, _output.Enqueue, log);
        }

        await scheduler.DrainAsync();
    }
}
