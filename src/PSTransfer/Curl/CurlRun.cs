using System.Diagnostics;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Hosting;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Curl;

/// <summary>Runs a parsed command's transfers. All but the engine's work happens on the pipeline thread.</summary>
internal sealed class CurlRun(CurlCommand command, CurlStreams streams, IPipeline pipeline) : IDisposable
{
    private readonly CurlPlumbing _plumbing = new(command.Context, streams, pipeline.Post);
    private readonly CancellationTokenSource _aborted = new();
    private readonly TransferRunner _runner = new();
    private readonly ProgressBar _progress = new(pipeline.WriteProgress);
    private readonly Queue<CurlTransfer> _unstarted = [];
    private ByteSink? _trace;
    private Stopwatch? _sinceStart;
    private TransferErrorCode _lastCode, _fatalCode;
    private int _count;
    private bool _hasEnded;

    /// <summary>Gives curl's exit code.</summary>
    public int Run()
    {
        Guard(StartAll);
        Guard(() => pipeline.WaitUntilRunning(atMost: 0));
        Guard(() => EndCall(new() { OnWarning = command.Context.Warn }));
        Guard(_plumbing.Drain);
        return (int)(_fatalCode != 0 ? _fatalCode : _lastCode);
    }

    public void Dispose()
    {
        // After Ctrl+C or Select-Object -First, the cookie jar is still to be written, and mail sessions to be ended.
        EndCall(TransferLog.Silent);
        _plumbing.Dispose();
        _aborted.Dispose();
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
            while (_unstarted.TryDequeue(out var transfer))
            {
                Guard(() => WriteOut.Write(transfer, new(), failure, streams));
            }
        }
    }

    private void StartAll()
    {
        _trace = command.Trace == TraceStyle.None ? null : command.TraceFile is null or "%" ? streams.Error : streams.Open(command.TraceFile);

        // Who measures or watches a connection being made must not be given one that an earlier call left in the pool.
        if (_trace is not null || command.Operations.Exists(operation => WriteOut.MeasuresConnecting(operation.WriteOut ?? "")))
        {
            ConnectionPool.Shared.CloseIdle();
        }

        var atOnce = command.Parallel ? command.ParallelMaximum : 1;
        foreach (var transfer in command.Transfers())
        {
            _unstarted.Enqueue(transfer);
            _plumbing.Check(transfer);

            // As in curl, nothing is sent until all that start together are known to be sound.
            if (_count + _unstarted.Count >= atOnce)
            {
                StartUnstarted();
                pipeline.WaitUntilRunning(atMost: atOnce - 1);
            }

            if (_aborted.IsCancellationRequested)
            {
                return;
            }
        }

        StartUnstarted();
    }

    private void StartUnstarted()
    {
        for (; _unstarted.TryPeek(out var transfer); _unstarted.Dequeue())
        {
            if (!command.Parallel && command.Interval - _sinceStart?.Elapsed is { Ticks: > 0 } wait)
            {
                Pause(wait);
            }

            _sinceStart = Stopwatch.StartNew();
            Start(transfer, _count++);
        }
    }

    private void Pause(TimeSpan wait)
    {
        pipeline.Start(cancel => Task.Delay(wait, cancel).ContinueWith(_ => wait, TaskScheduler.Default), _ => { });
        pipeline.WaitUntilRunning(atMost: 0);
    }

    private void Start(CurlTransfer transfer, int number)
    {
        var request = _plumbing.Prepare(transfer);
        var hasFile = transfer.Request is not { Output: { Path: null, Folder: null }, Body: not { IsUpload: true } };
        var meter = hasFile && !command.Silent && !command.NoProgress ? _progress.Add(request) : null;
        var log = Log(number, meter);
        var aborted = _aborted.Token;
        pipeline.Start(
            async stopping =>
            {
                using var cancel = CancellationTokenSource.CreateLinkedTokenSource(stopping, aborted);
                return await _runner.RunAsync(request, log, cancel.Token);
            },
            done => Finish(transfer, done, meter));
    }

    private TransferLog Log(int number, ProgressBar.Meter? meter)
    {
        var trace = new CurlTrace(command, number);
        void Trace(string text) => pipeline.Post(() => CurlStreams.Write(_trace!, text));

        return new()
        {
            OnLine = _trace is null ? null : (kind, text) => Trace(trace.Line(kind, text)),
            OnData = _trace is null ? null : (kind, bytes) => Trace(trace.Data(kind, bytes.Span)),
            OnWarning = message => pipeline.Post(() => command.Context.Warn(message)),
            OnProgress = meter is null ? null : progress => pipeline.Post(() => _progress.Update(meter, progress)),
        };
    }

    private void Finish(CurlTransfer transfer, Task<TransferResult> done, ProgressBar.Meter? meter)
    {
        if (meter is not null)
        {
            _progress.Remove(meter);
        }

        var failure = FailureOf(transfer, done);
        var result = failure is null ? done.GetAwaiter().GetResult() : failure.Result ?? new();
        if (failure is not null && (!command.Silent || command.ShowError))
        {
            pipeline.WriteFailure(failure);
        }

        if (failure is null && transfer.Operation.SaveAttributes && result.Path is { } path && !OriginAttributes.TrySave(path, result))
        {
            command.Context.Warn($"Extended attributes cannot be set on '{path}'.");
        }

        _plumbing.Drain();
        WriteOut.Write(transfer, result, failure, streams);
        if (_aborted.IsCancellationRequested)
        {
            return;
        }

        // One after another, the last transfer decides. In parallel, the last that fails does.
        _lastCode = failure?.Code ?? (command.Parallel ? _lastCode : 0);
        if (failure is not null && (command.FailEarly || failure.Code is InvalidUsage or BadArgument or UnknownOption))
        {
            _aborted.Cancel();
        }
    }

    private TransferException? FailureOf(CurlTransfer transfer, Task<TransferResult> done) => done.Exception?.InnerException switch
    {
        null when done.IsCanceled && _aborted.IsCancellationRequested => new(Aborted, "Transfer aborted due to critical error in another transfer"),

        // Under --fail, a refused tunnel counts as an HTTP error.
        TransferException { Code: ReceiveError, Result.Wire.ConnectStatusCode: >= 400 } refusal
            when transfer.Request.Http.OnError == HttpErrorAction.Fail => new(HttpError, refusal.Message) { Result = refusal.Result },
        var other => other as TransferException,
    };
}
