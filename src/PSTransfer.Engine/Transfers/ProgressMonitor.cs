using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>Watches one try's progress: ends it when it stalls, crawls or runs out of time, slows it to the rate limit, and reports it.</summary>
internal sealed class ProgressMonitor : IDisposable
{
    public const int LargestChunk = 256 * 1024;

    private const int FirstReportMilliseconds = 300;
    private const int ReportMilliseconds = 200;

    private readonly LimitOptions _limits;
    private readonly TransferLog _log;
    private readonly CancellationToken _stopped;
    private readonly CancellationTokenSource _ended;
    private readonly Timer? _watch;
    private readonly long _started = Now;
    private string? _fault;
    private bool _hasBodyBegun;
    private long _lastActivity = Now;
    private int _excused;
    private long _moved;
    private (long Start, long Moved) _speedWindow = (Now, 0);
    private (bool IsUpload, long Start, long MovedBefore, long Offset, long? Total) _phase;
    private long _nextReport = Now + FirstReportMilliseconds;

    public ProgressMonitor(LimitOptions limits, TransferLog log, CancellationToken stopped)
    {
        (_limits, _log, _stopped) = (limits, log, stopped);
        _ended = CancellationTokenSource.CreateLinkedTokenSource(stopped);
        _ended.CancelAfter(Seconds.ToLimit(limits.TimeoutSeconds));
        Token = _ended.Token;
        if (limits.StallSeconds > 0 || limits.AnswerSeconds > 0 || limits.MinimumBytesPerSecond > 0)
        {
            _watch = new Timer(_ => Watch(), null, dueTime: 200, period: 200);
        }
    }

    public CancellationToken Token { get; }

    private static long Now => Environment.TickCount64;

    private bool AwaitsAnswer => _limits.AnswerSeconds is not null && !_hasBodyBegun;

    public void NoteActivity() => _lastActivity = Now;

    public void Begin(bool isUpload, long offset, long? total)
    {
        _phase = (isUpload, Now, _moved, offset, total);
        _hasBodyBegun |= !isUpload;
    }

    /// <summary>Under a rate limit, pieces are small enough to flow evenly.</summary>
    public int ChunkSize =>
        _limits.MaximumBytesPerSecond > 0 ? (int)Math.Clamp(_limits.MaximumBytesPerSecond / 10, 1, LargestChunk) : LargestChunk;

    public ValueTask NoteMovedAsync(int count)
    {
        var now = _lastActivity = Now;
        var done = Interlocked.Add(ref _moved, count) - _phase.MovedBefore;
        var seconds = (now - _phase.Start) / 1000.0;
        if (now >= _nextReport)
        {
            _nextReport = now + ReportMilliseconds;
            _log.OnProgress?.Invoke(new(_phase.IsUpload, _phase.Offset + done, _phase.Total, seconds > 0 ? done / seconds : 0));
        }

        var ahead = _limits.MaximumBytesPerSecond > 0 ? ((double)done / _limits.MaximumBytesPerSecond) - seconds : 0;
        return ahead > 0 ? WithoutStallLimitAsync(new ValueTask(Task.Delay(Seconds.ToDelay(ahead), Token))) : default;
    }

    /// <summary>For waits that are not the peer's silence, or that have a limit of their own.</summary>
    public ValueTask WithoutStallLimitAsync(ValueTask wait) => wait.IsCompleted ? wait : new(WithoutStallLimitAsync(async () =>
    {
        await wait;
        return true;
    }));

    public void WithoutStallLimit(Action wait) => WithoutStallLimitAsync(() =>
    {
        wait();
        return Task.FromResult(true);
    }).GetAwaiter().GetResult();

    public async Task<T> WithoutStallLimitAsync<T>(Func<Task<T>> wait)
    {
        Interlocked.Increment(ref _excused);
        try
        {
            return await wait();
        }
        finally
        {
            NoteActivity();
            Interlocked.Decrement(ref _excused);
        }
    }

    /// <summary>The timeout that ended the try, if one did. Throws if the user did.</summary>
    public TransferException? Explain(TransferUrl url)
    {
        _stopped.ThrowIfCancellationRequested();
        if (!Token.IsCancellationRequested)
        {
            return null;
        }

        var fault = _fault ?? $"it took more than {Seconds.Describe(_limits.TimeoutSeconds)}";
        return new(TransferErrorCode.Timeout, $"{url} timed out: {fault}.", AwaitsAnswer ? new TimeoutException() : null);
    }

    public void Dispose()
    {
        _watch?.Dispose();
        _ended.Dispose();
    }

    private void Watch()
    {
        var now = Now;
        if (AwaitsAnswer && _limits.AnswerSeconds is > 0 and var patience && now - _started > patience * 1000)
        {
            End($"there was no answer within {Seconds.Describe(patience)}");
        }

        if (!AwaitsAnswer && _limits.StallSeconds > 0 && _excused == 0 && now - _lastActivity > _limits.StallSeconds * 1000)
        {
            End($"it stalled, with nothing moving for {Seconds.Describe(_limits.StallSeconds)} (-OperationTimeoutSeconds)");
        }

        // The window starts anew whenever it has been fast enough so far.
        var seconds = (now - _speedWindow.Start) / 1000.0;
        if (_moved - _speedWindow.Moved >= _limits.MinimumBytesPerSecond * Math.Max(seconds, 1))
        {
            _speedWindow = (now, _moved);
        }
        else if (seconds >= _limits.MinimumSpeedSeconds)
        {
            End($"it moved less than {_limits.MinimumBytesPerSecond} bytes a second for {Seconds.Describe(_limits.MinimumSpeedSeconds)}");
        }
    }

    private void End(string fault)
    {
        try
        {
            _fault ??= fault;
            _ended.Cancel();
        }
        catch (ObjectDisposedException)
        {
            // The try ended while the timer was firing.
        }
    }
}
