namespace PSTransfer.Engine.Connections;

/// <summary>
/// Most of a process's first job goes to loading and compiling code. So while its connection is being made, another core runs the steps
/// that come later, in memory and for nobody.
/// </summary>
internal sealed class Rehearsal
{
    private static readonly TimeSpan Longest = TimeSpan.FromSeconds(1);

    private int _hasBegun;

    /// <summary>It never fails, and does nothing after the first time. The caller waits for it, so that it does not outlive the call.</summary>
    public Task BeginAsync(Func<CancellationToken, Task> steps) =>
        Environment.ProcessorCount > 1 && Interlocked.Exchange(ref _hasBegun, 1) == 0 ? RunAsync(steps) : Task.CompletedTask;

    // Not on the pool, whose few threads the connection needs.
    private static async Task RunAsync(Func<CancellationToken, Task> steps)
    {
        using var limit = new CancellationTokenSource(Longest);
        var running = Task.Factory.StartNew(() => steps(limit.Token), limit.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await running.Unwrap().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
