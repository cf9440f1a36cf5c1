using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Jobs;

namespace PSTransfer.Engine.Transfers;

/// <summary>
/// Runs the requests of one call, with at most so many transfers at once, whether they are URLs or the files of a tree.
/// A tree's small files are all round trips, so where they share a connection, more go at once and the limit is on the connections.
/// </summary>
/// <param name="limitPerHost">Zero sets none.</param>
[SuppressMessage("Design", "CA1001", Justification = "Neither holds a handle or a timer, and cancelled work may still be leaving them.")]
internal sealed class TransferScheduler(TransferRunner runner, int limit, int limitPerHost, CancellationToken stopped)
{
    private const int SmallFileSize = 256 * 1024, SmallFilesInPlaceOfOne = 4;

    private readonly SemaphoreSlim _slots = new(limit);
    private readonly SemaphoreSlim _smallSlots = new(WidthFor(limit));
    private readonly KeyedSemaphore? _hostSlots = limitPerHost > 0 ? new(limitPerHost) : null;
    private readonly CancellationTokenSource _ended = CancellationTokenSource.CreateLinkedTokenSource(stopped);
    private readonly List<Task> _jobs = [];

    public bool IsAborted { get; private set; }

    public CallMemory Memory => LazyInitializer.EnsureInitialized(ref field);

    /// <summary>Starts a request. The task ends when there is room for another, which keeps an endless input from piling up.</summary>
    public Task SubmitAsync(TransferRequest request, TransferOutput output, TransferLog log)
    {
        var job = Start(request, () => RunJobAsync(request, output, log));
        lock (_jobs)
        {
            _jobs.Add(job);
            _jobs.RemoveAll(each => each.IsCompletedSuccessfully);

            // A job that is left has not ended, or has met a fault that is no transfer's, which the caller must see.
            return _jobs.Count < limit ? _jobs.Find(each => each.IsCompleted) ?? Task.CompletedTask : Task.WhenAny(_jobs).Unwrap();
        }
    }

    /// <summary>Ends when all that has been submitted has.</summary>
    public Task DrainAsync()
    {
        lock (_jobs)
        {
            return Task.WhenAll(_jobs);
        }
    }

    /// <summary>Ends the transfers that are running, each with a failure.</summary>
    public void Abort()
    {
        IsAborted = true;
        _ended.Cancel();
    }

    /// <summary>Works on the parts of a job, in order, as many at once as could transfer. The first exception ends them all.</summary>
    public Task ForEachAsync<T>(IEnumerable<T> parts, Func<T, CancellationToken, Task> work, CancellationToken cancel) => Parallel.ForEachAsync(
        parts,
        new ParallelOptions { MaxDegreeOfParallelism = WidthFor(limit), CancellationToken = cancel },
        (part, ended) => new(work(part, ended)));

    /// <summary>Runs one transfer in its turn. It has no result if it answered with items.</summary>
    public async Task<TransferResult?> TransferAsync(TransferRequest request, TransferOutput? items, TransferLog log, CancellationToken cancel)
    {
        var submitted = Stopwatch.GetTimestamp();

        // The host's limit comes first, so that those who wait for a busy host take no place from other hosts.
        using var hostSlot = _hostSlots is null ? null : await _hostSlots.EnterAsync(TransferRunner.FirstUrl(request).HostAndPort, cancel);
        var sharesConnection = limit > 1 && request.Listed is not null
            && TransferRunner.FirstUrl(request).Can(Abilities.SharesConnections);
        request = sharesConnection ? request with { MostConnections = limit } : request;
        var slots = sharesConnection && IsSmall(request) ? _smallSlots : _slots;
        await slots.WaitAsync(cancel);
        var queued = Stopwatch.GetElapsedTime(submitted);
        TransferProgress? last = null;
        try
        {
            var labelled = log.OnProgress is not { } report ? log : log with { OnProgress = each => report(last = each with { Request = request }) };
            var result = await runner.RunAsync(request, items, labelled, cancel);
            result?.Wire.Queued = queued;
            return result;
        }
        catch (TransferException failure)
        {
            failure.Result?.Wire.Queued = queued;
            throw;
        }
        finally
        {
            slots.Release();
            if (last is not null)
            {
                log.OnProgress!(last with { HasEnded = true });
            }
        }
    }

    // One at a time keeps its order.
    private static int WidthFor(int limit) =>
        limit is 1 or >= ServerQuota.MostSharers ? limit : Math.Min(limit * SmallFilesInPlaceOfOne, ServerQuota.MostSharers);

    // A rate limit is for each transfer, so more at once would raise the sum.
    private static bool IsSmall(TransferRequest request) => request switch
    {
        { Limits.MaximumBytesPerSecond: > 0 } => false,
        { Body.Path: { } path } => new FileInfo(path) is { Exists: true, Length: <= SmallFileSize },
        _ => request.Listed is { Entry: { IsFolder: false, Size: <= SmallFileSize } },
    };

    // A plain HTTP request never blocks, so it can begin on the caller's thread. That saves a small one half its time.
    private Task Start(TransferRequest request, Func<Task> job)
    {
        var isLight = request is { Body: null, Output: { Path: null, Folder: null, Stream: null } }
            && request.Uri.StartsWith("http", StringComparison.Ordinal);

        // A script that shows a window gives its thread a context, to which the work would return while that thread waits for it.
        if (!isLight || SynchronizationContext.Current is not null)
        {
            return Task.Run(job);
        }

        return limit == 1 ? SocketStream.OnIdleThread(job) : job();
    }

    private async Task RunJobAsync(TransferRequest request, TransferOutput output, TransferLog log)
    {
        try
        {
            if (request.IsJob())
            {
                using var job = new FileJob(this, request, output, log, _ended.Token);
                await job.RunAsync();
            }
            else
            {
                var pager = request.Http.MaximumPages is { } most ? new Pager(request, most, log) : null;
                for (var page = request; page is not null && await TransferAsync(page, output, log, _ended.Token) is { } result;)
                {
                    output(result);
                    page = pager?.After(result);
                }
            }
        }
        catch (TransferException failure)
        {
            failure.Result ??= new();
            output(JobRules.WithWildcardAdvice(failure, request));
        }
        catch (OperationCanceledException) when (IsAborted)
        {
            output(new TransferException(TransferErrorCode.Aborted, "Transfer aborted due to critical error in another transfer"));
        }
    }
}
