using System.Diagnostics;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Hosting;

namespace PSTransfer.Curl;

/// <summary>Runs a parsed command's transfers. All but the engine's work happens on the pipeline thread.</summary>
internal sealed class CurlRun(CurlCommand command, CurlStreams streams, IPipeline pipeline) : IDisposable
{
    private readonly CurlPlumbing _plumbing = new(command.Context, streams, pipeline.Post);
    private readonly CancellationTokenSource _failedEarly = new();
    private readonly TransferRunner _runner = new();
    private readonly ProgressBar _progress = new(pipeline.WriteProgress);
    private ByteSink? _trace;
    private TransferErrorCode _lastCode, _fatalCode;
    private int _count;

    /// <summary>Gives curl's exit code.</summary>
    public int Run()
    {
        Guard(StartAll);
        Guard(() => pipeline.WaitUntilRunning(atMost: 0));
        Guard(() => _runner.EndCall(new() { OnWarning = command.Context.Warn }));
        Guard(_plumbing.Drain);
        return (int)(_fatalCode != 0 ? _fatalCode : _lastCode);
    }

    public void Dispose()
    {
        _plumbing.Dispose();
        _failedEarly.Dispose();
    }

    /// <summary>A fault of the command itself, as opposed to one transfer's, ends it and decides the exit code.</summary>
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
        }
    }

    private void StartAll()
    {
        _trace = command.Trace == TraceStyle.None ? null : command.TraceFile is null or "%" ? streams.Error : streams.Open(command.TraceFile);
        Stopwatch? sinceStart = null;
        foreach (var transfer in command.Transfers())
        {
            if (!command.Parallel && command.Interval - sinceStart?.Elapsed is { Ticks: > 0 } wait)
            {
                Pause(wait);
            }

            sinceStart = Stopwatch.StartNew();
            Start(transfer, _count++);
            pipeline.WaitUntilRunning(atMost: command.Parallel ? command.ParallelMaximum - 1 : 0);
            if (_failedEarly.IsCancellationRequested)
            {
                return;
            }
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
        var failedEarly = _failedEarly.Token;
        pipeline.Start(
            async stopping =>
            {
                using var cancel = CancellationTokenSource.CreateLinkedTokenSource(stopping, failedEarly);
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

        if (done.IsCanceled && _failedEarly.IsCancellationRequested)
        {
            return;
        }

        var failure = done.Exception?.InnerException as TransferException;
        var result = failure is null ? done.GetAwaiter().GetResult() : failure.Result ?? new();
        if (failure?.Code == TransferErrorCode.ReceiveError && result.Wire.ConnectStatusCode >= 400 && transfer.Request.Http.OnError == HttpErrorAction.Fail)
        {
            // Under --fail, a refused tunnel counts as an HTTP error.
            failure = new(TransferErrorCode.HttpError, failure.Message) { Result = result };
        }

        if (failure is not null && (!command.Silent || command.ShowError))
        {
            pipeline.WriteFailure(failure);
        }

        if (failure is null && transfer.Operation.SaveAttributes && result.Path is { } path && !OriginAttributes.TrySave(path, result))
        {
            command.Context.Warn($"Extended attributes cannot be set on '{path}'.");
        }

        _plumbing.Drain();
        if (transfer.Operation.WriteOut is { } format)
        {
            WriteOut.Write(format, new(transfer, result, failure), streams);
        }

        // One after another, the last transfer decides. In parallel, the first that fails does.
        _lastCode = command.Parallel && _lastCode != 0 ? _lastCode : failure?.Code ?? 0;

        // curl also gives up at a file that it cannot upload.
        if (failure is not null
            && (command.FailEarly || (failure.Code == TransferErrorCode.ReadError && transfer.Request.Body is { IsUpload: true })))
        {
            _failedEarly.Cancel();
        }
    }
}
