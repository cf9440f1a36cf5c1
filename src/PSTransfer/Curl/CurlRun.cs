using System.Diagnostics;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Hosting;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Curl;

/// <summary>Runs a parsed command's transfers. All but the engine's work happens on the pipeline thread.</summary>
internal sealed class CurlRun(CurlCommand command, CurlStreams streams, IPipeline pipeline) : IDisposable
{
    private readonly CurlPlumbing _plumbing = new(command.Context, streams, pipeline.Post);
    private readonly TransferRunner _runner = new();
    private readonly ProgressBar _progress = new(pipeline.WriteProgress);
    private readonly Queue<CurlTransfer> _unstarted = [];
    private readonly ConnectionNumbers _connections = new();
    private ByteSink? _trace;
    private Stopwatch? _sinceStart;
    private TransferErrorCode _lastCode, _fatalCode;
    private int _count;
    private bool _hasEnded;

    private int AtOnce => command.Parallel ? command.ParallelMaximum : 1;

    private TransferScheduler Scheduler => field ??= pipeline.Schedule(_runner, AtOnce, command.Parallel ? command.ParallelMaximumPerHost : 0);

    /// <summary>Gives curl's exit code.</summary>
    public int Run()
    {
        Guard(StartAll);
        Guard(() => pipeline.Wait(Scheduler.DrainAsync));
        Guard(() => EndCall(new() { OnWarning = command.Context.Warn }));
        Guard(_plumbing.Drain);
        return (int)(_fatalCode != 0 ? _fatalCode : _lastCode);
    }

    public void Dispose()
    {
        // After Ctrl+C or Select-Object -First, the cookie jar is still to be written, and mail sessions to be ended.
        EndCall(TransferLog.Silent);
        _plumbing.Dispose();
    }

    private void EndCall(TransferLog log)
    {
        if (!_hasEnded)
        {
            _hasEnded = true;
            _runner.EndCall(log);
        }
    }

    /// <summary>A fault of the command itself ends it, decides the exit code, and is the outcome of each transfer that was about to start.</summary>
    private void Guard(Action step)
    {
        try
        {
            step();
        }
        catch (TransferException failure)
        {
            pipeline.WriteFailure(failure);
            _fatalCode = failure.Code;
            if (streams.HasOutputFailed)
            {
                Scheduler.Abort();
            }

            while (_unstarted.TryDequeue(out var transfer))
            {
                Guard(() => WriteOut.Write(new(transfer, new(), failure), streams));
            }
        }
    }

    private void StartAll()
    {
        _trace = command.Trace == TraceStyle.None ? null : command.TraceFile is null or "%" ? streams.Error : streams.Open(command.TraceFile);

        // Who measures or watches a connection being made must not be given one that an earlier call left in the pool.
        if (_trace is not null || command.Operations.Exists(operation => WriteOut.MeasuresConnecting(operation.WriteOut ?? "")))
        {
            _runner.Freshness = new(OpenedSince: Stopwatch.GetTimestamp());
        }

        foreach (var transfer in command.Transfers())
        {
            _unstarted.Enqueue(transfer);
            _plumbing.Check(transfer);

            // As in curl, nothing is sent until all that start together are known to be sound.
            if (_count + _unstarted.Count >= AtOnce)
            {
                StartUnstarted();
            }

            if (Scheduler.IsAborted)
            {
                return;
            }
        }

        StartUnstarted();
    }

    private void StartUnstarted()
    {
        while (_unstarted.TryPeek(out var transfer))
        {
            if (!command.Parallel && command.Interval - _sinceStart?.Elapsed is { Ticks: > 0 } wait)
            {
                pipeline.Pause(wait);
            }

            _sinceStart = Stopwatch.StartNew();
            var request = _plumbing.Prepare(transfer);
            _unstarted.Dequeue();
            var number = _count++;
            void Report(object outcome) => pipeline.Post(() => Finish(transfer, number, outcome));
            pipeline.Wait(() => Scheduler.SubmitAsync(request, Report, Log(transfer, number)));
        }
    }

    private TransferLog Log(CurlTransfer transfer, int number)
    {
        var hasFile = transfer.Request is not { Output: { Path: null, Folder: null }, Body: not { IsUpload: true } };
        var showsProgress = hasFile && !command.Silent && !command.NoProgress;
        var trace = new CurlTrace(command, number);
        void Trace(string text) => pipeline.Post(() => CurlStreams.Write(_trace!, text));
        return new()
        {
            OnLine = _trace is null ? null : (kind, text) => Trace(trace.Line(kind, text)),
            OnData = _trace is null ? null : (kind, bytes) => Trace(trace.Data(kind, bytes.Span)),
            OnWarning = message => pipeline.Post(() => command.Context.Warn(message)),
            OnProgress = showsProgress ? progress => pipeline.Post(() => _progress.Update(progress)) : null,
        };
    }

    /// <param name="outcome">A result or a failure: every body has a file or a stream to go to, so there are no other items.</param>
    private void Finish(CurlTransfer transfer, int number, object outcome)
    {
        _progress.NoteFinished();
        if (streams.HasOutputFailed)
        {
            return;
        }

        var failure = FailureOf(transfer, outcome);
        var result = outcome as TransferResult ?? failure!.Result ?? new();
        if (failure is not null && (!command.Silent || command.ShowError))
        {
            pipeline.WriteFailure(failure);
        }

        var isSaved = failure is null && !result.Wire.WasSkipped;
        if (isSaved && transfer.Operation.SaveAttributes && result.Path is { } path && !OriginAttributes.TrySave(path, result))
        {
            command.Context.Warn($"Extended attributes cannot be set on '{path}'.");
        }

        _plumbing.Drain();
        WriteOut.Write(new(transfer, result, failure) { TransferNumber = number, ConnectionNumber = _connections.Of(result) }, streams);
        if (Scheduler.IsAborted)
        {
            return;
        }

        // One after another, the last transfer decides. In parallel, the last that fails does.
        _lastCode = failure?.Code ?? (command.Parallel ? _lastCode : 0);
        if (failure is not null && (command.FailEarly || failure.Code is InvalidUsage or BadArgument or UnknownOption))
        {
            Scheduler.Abort();
        }
    }

    private static TransferException? FailureOf(CurlTransfer transfer, object outcome) => outcome switch
    {
        // Under --fail, a refused tunnel counts as an HTTP error.
        TransferException { Code: ReceiveError, Result.ConnectStatusCode: >= 400 } refusal
            when transfer.Request.Http.OnError == HttpErrorAction.Fail => new(HttpError, refusal.Lines) { Result = refusal.Result },
        _ => outcome as TransferException,
    };
}
