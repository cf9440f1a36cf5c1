using System.Management.Automation;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Trust.Stored;

namespace PSTransfer.Hosting;

/// <summary>Runs engine work off the pipeline thread, brings its output back to that thread, and turns Ctrl+C into a token.</summary>
public abstract class AsyncCmdlet : PSCmdlet, IDisposable
{
    private readonly ActionQueue _posted = new();
    private readonly CancellationTokenSource _stopping = new();
    private readonly HashSet<string> _warnings = [];
    private Task _work = Task.CompletedTask;
    private TransferScheduler? _scheduler;

    private protected CancellationToken StopToken => _stopping.Token;

    private bool IsVerbose => MyInvocation.BoundParameters.TryGetValue("Verbose", out var given)
        ? LanguagePrimitives.IsTrue(given)
        : GetVariableValue("VerbosePreference")?.ToString() is not (null or "SilentlyContinue" or "Ignore");

    public void Dispose()
    {
        // A downstream command that stops early, or a terminating error, never calls StopProcessing.
        StopProcessing();
        CleanUp();
        GC.SuppressFinalize(this);
    }

    protected override void StopProcessing()
    {
        _stopping.Cancel();

        // Cancelled work removes its partial files; give it a moment, in case the process is about to exit.
        Task.WaitAny([Task.WhenAll(_work, _scheduler?.DrainAsync() ?? Task.CompletedTask)], TimeSpan.FromSeconds(1));
    }

    /// <summary>Runs last, however the call ended. It cannot write to the pipeline.</summary>
    private protected virtual void CleanUp()
    {
    }

    /// <summary>A log for engine work, whose story goes to the verbose stream as curl -v tells it.</summary>
    private protected TransferLog CreateLog() => new()
    {
        OnWarning = message => Post(() => WarnOnce(message)),
        OnLine = !IsVerbose ? null : (kind, line) =>
            Post(() => WriteVerbose($"{kind switch { TraceKind.Sent => '>', TraceKind.Received => '<', _ => '*' }} {line}")),
    };

    /// <summary>Has the pipeline thread run an action. Call it from engine work only.</summary>
    private protected void Post(Action action) => _posted.Add(action, StopToken);

    /// <summary>As <see cref="Post"/>, but holds the work until the action has run, so that what is large or costly does not queue up.</summary>
    private protected void PostAndWait(Action action)
    {
        var done = new TaskCompletionSource();
        Post(() =>
        {
            action();
            done.SetResult();
        });
        if (Environment.CurrentManagedThreadId != _posted.Taker)
        {
            done.Task.Wait(StopToken);
        }
    }

    /// <summary>Runs work to its end and gives its result, or throws its exception.</summary>
    private protected T Run<T>(Func<CancellationToken, Task<T>> work)
    {
        TrustFileLocation.ResolveWith(ResolvePath);
        var task = Task.Run(() => work(StopToken));
        Wait(() => _work = task);
        return task.Result;
    }

    /// <summary>The scheduler for this call's transfers.</summary>
    private protected TransferScheduler Schedule(TransferRunner runner, int limit, int limitPerHost = 0)
    {
        TrustFileLocation.ResolveWith(ResolvePath);
        return _scheduler = new(runner, limit, limitPerHost, StopToken);
    }

    /// <summary>Runs what engine work posts until a task has ended, and throws that task's exception.</summary>
    private protected void Wait(Func<Task> start)
    {
        _posted.Taker = Environment.CurrentManagedThreadId;
        try
        {
            var (task, hasEnded) = (start(), false);
            task.ContinueWith(_ => Post(() => hasEnded = true), StopToken, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
            while (!hasEnded)
            {
                _posted.Take(StopToken)();
            }

            task.GetAwaiter().GetResult();
        }
        catch (OperationCanceledException) when (StopToken.IsCancellationRequested)
        {
            throw new PipelineStoppedException();
        }
    }

    /// <summary>The full path for a literal PowerShell path, which need not exist.</summary>
    private protected string ResolvePath(string path)
    {
        // PowerShell would give the same for a plain Unix path, after reading the table of mounts, which takes as long as a small transfer.
        if (!OperatingSystem.IsWindows() && path.StartsWith('/') && path.AsSpan().IndexOfAny('\\', ':', '\0') < 0)
        {
            return Path.GetFullPath(path);
        }

        var full = ResolveByPowerShell(OperatingSystem.IsWindows() && path.Equals("NUL:", StringComparison.OrdinalIgnoreCase) ? "NUL" : path);
        return OperatingSystem.IsWindows() ? WindowsPaths.Settle(full) : full;
    }

    private string ResolveByPowerShell(string path)
    {
        try
        {
            var resolved = SessionState.Path.GetUnresolvedProviderPathFromPSPath(path, out var provider, out _);
            return provider.Name == "FileSystem"
                ? Path.IsPathFullyQualified(resolved) ? resolved : Path.GetFullPath(resolved, SessionState.Path.CurrentFileSystemLocation.ProviderPath)
                : throw new TransferException(
                    TransferErrorCode.InvalidUsage, $"'{path}' is a {provider.Name} path, and a file system path is needed.");
        }
        catch (Exception error) when (error is SessionStateException or ArgumentException or NotSupportedException)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"'{path}' is not a usable path: {error.Message}", error);
        }
    }

    /// <summary>Writes a warning, once for a call however many targets it has.</summary>
    private protected void WarnOnce(string message)
    {
        if (_warnings.Add(message))
        {
            WriteWarning(PrintableText.Lines(message));
        }
    }

    /// <summary>Runs the work for one target. Its failure is a non-terminating error, so the other targets go on.</summary>
    private protected void Attempt(object? target, Action work)
    {
        try
        {
            work();
        }
        catch (TransferException failure)
        {
            WriteError(ErrorRecords.From(failure, target));
        }
    }
}
