using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Tests.FileServers;

/// <summary>Runs a request as a command does, and gathers all that it gives.</summary>
internal static class Jobs
{
    public static async Task<object[]> RunAsync(TransferRequest request, int limit = 1, TransferLog log = null)
    {
        ConcurrentQueue<object> items = [];
        var scheduler = new TransferScheduler(new(), limit, 0, TestContext.Current.CancellationToken);
        await scheduler.SubmitAsync(request, items.Enqueue, log ?? TransferLog.Silent);
        await scheduler.DrainAsync();
        return [.. items];
    }

    /// <summary>The names of entries and the codes of failures.</summary>
    public static string Show(object[] items) => string.Join(
        '|', items.Select(item => item switch { RemoteEntry entry => entry.Name, TransferException error => $"{error.Code}", _ => item }));
}
