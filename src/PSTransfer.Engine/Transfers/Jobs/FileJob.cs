using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>What the steps of one job share: its request, its way to the server and to the user, and its end.</summary>
internal sealed class FileJob(TransferScheduler scheduler, TransferRequest request, TransferOutput output, TransferLog log, CancellationToken stopped)
    : IDisposable
{
    private readonly CancellationTokenSource _ended = CancellationTokenSource.CreateLinkedTokenSource(stopped);
    private TransferException? _fatal;

    public TransferRequest Request => request;

    /// <summary>The request without what makes it a job, from which each transfer is made.</summary>
    public TransferRequest Plain { get; } = request with
    {
        Query = null,
        Recurse = false,
        Include = null,
        Exclude = null,
        Update = false,
        Prune = false,
        RemoveSource = false,
        MoveTo = null,
        RemoteFile = request.RemoteFile with { Atomic = false },

        // An HTTP proxy that fetches FTP for us answers with a page, not with entries.
        Route = request.Route with { ProxyTunnel = true },
    };

    public TransferUrl Url { get; } = TransferRunner.FirstUrl(request with { Body = null });

    public NameEncoding Names => field ??= NameEncoding.For(request, Url.Scheme);

    public NameFilter Filter { get; } = new(request.Include, request.Exclude);

    public CallMemory Memory => scheduler.Memory;

    public TransferOutput Output => output;

    public TransferLog Log => log;

    public CancellationToken Cancel => _ended.Token;

    /// <summary>Whether some folder, on either side, could not be listed whole.</summary>
    public bool HasGap { get; set; }

    /// <summary>Whether the server or the disk has answered, and said no. After any other failure nothing is known.</summary>
    public static bool IsRefusal(TransferException failure) => failure.Code is RemoteFileNotFound or RemoteAccessDenied or RemoteFileExists
        or CouldNotReadFile or ReadError or WriteError or FtpCouldNotRetrieve or BadFileList or SshError or NotSupported;

    /// <summary>What would fail for every file ends the job: a refused password must not be tried a thousand times.</summary>
    public static bool IsFatal(TransferException failure) =>
        failure.Code is LoginDenied or PeerVerificationFailed or CouldNotConnect or CouldNotResolveHost or InvalidUsage or TooLarge;

    public async Task RunAsync()
    {
        JobRules.RequireWorkable(request, Url);
        try
        {
            await new JobPlan(this).RunAsync();
        }
        catch (OperationCanceledException) when (!stopped.IsCancellationRequested)
        {
            throw _fatal ?? new(Aborted, $"The job for {Url} waited for a step of another, which has failed.");
        }
    }

    public Task<TransferResult?> TransferAsync(TransferRequest transfer, TransferOutput? items = null) =>
        scheduler.TransferAsync(transfer, items, log, Cancel);

    public Task ForEachAsync<T>(IEnumerable<T> parts, Func<T, Task> work) => scheduler.ForEachAsync(parts, (part, _) => work(part), Cancel);

    /// <summary>Whether a change may be made. Under -WhatIf none may, and the job goes on to name the others.</summary>
    public Task<bool> MayAsync(FilePlace subject, string change) =>
        log.OnChange?.Invoke(UrlText.Shown(subject is LocalPlace local ? local.FullName : $"{subject}"), UrlText.Shown(change)).WaitAsync(Cancel)
        ?? Task.FromResult(true);

    /// <summary>Passes on the failure of one file or folder, so that the others go on. Tells whether there was none.</summary>
    public async Task<bool> AttemptAsync(FilePlace subject, Func<Task> work)
    {
        try
        {
            Cancel.ThrowIfCancellationRequested();
            await work();
            return true;
        }
        catch (TransferException failure) when (IsFatal(failure))
        {
            _fatal ??= failure;
            await _ended.CancelAsync();
            throw new OperationCanceledException(Cancel);
        }
        catch (TransferException failure)
        {
            failure.Result ??= new() { Uri = ((subject as RemotePlace)?.ShownUrl ?? Url).ToUri() };
            output(failure);
            return false;
        }
    }

    public void Dispose() => _ended.Dispose();
}
