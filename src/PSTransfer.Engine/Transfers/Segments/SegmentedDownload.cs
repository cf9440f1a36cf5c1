using System.Diagnostics;
using System.Globalization;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers.Segments;

/// <summary>
/// Fetches one file over several connections. A first, short request learns its size and whether there are ranges;
/// where there are none, that request brings the whole file. Each piece is then a resumed transfer, with all the checks of one.
/// </summary>
internal sealed class SegmentedDownload(TransferRunner runner, IReadOnlyList<TransferRequest> sources, FileSink output, TransferLog log)
{
    private const int FirstRequestLength = 64 * 1024;
    private const int NoteMilliseconds = 250;

    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly string?[] _validators = new string?[sources.Count];
    private readonly object _noting = new();
    private PieceMap _map = null!;
    private long _total;
    private long _received;
    private long _nextNote = Environment.TickCount64 + NoteMilliseconds;
    private TransferException? _failure;
    private TransferException? _overrun;

    private int Connections => sources[0].Segments;

    public async Task<TransferResult> RunAsync(CancellationToken cancel)
    {
        output.Stopped = cancel;
        using var first = new FirstSink(sources[0], output);
        var result = await runner.RunAsync(OverHttp1(sources[0]), first, log, cancel);
        if (first.File is { TotalLength: { } total } file && result.Size <= total)
        {
            if (file.Validator is null && sources[0].Output.Checksum is null && result.Size < total)
            {
                throw new TransferException(TransferErrorCode.RangeError, $"{sources[0]} has neither an ETag nor a time.");
            }

            (_total, _validators[0]) = (total, file.Validator);
            _map = new PieceMap(output.Missing ?? [new(0, total)], alreadyUpTo: result.Size, Connections);
            await FetchMissingAsync(cancel);
            DescribeWhole(result);
        }

        output.Commit(result);
        return result;
    }

    // HTTP/2 would put every segment on one connection.
    private static TransferRequest OverHttp1(TransferRequest source) => source with
    {
        RequireResume = false,
        Http = source.Http.Version is HttpVersionChoice.Default or HttpVersionChoice.Http2
            ? source.Http with { Version = HttpVersionChoice.Http11 }
            : source.Http,
    };

    // The first request has dealt with the conditions, and with what an error status means.
    private TransferRequest ForPieces(TransferRequest source) => OverHttp1(source with
    {
        IfModifiedSince = null,
        Http = source.Http with { OnError = HttpErrorAction.Fail, EtagCompareFile = null, EtagSaveFile = null },
        Limits = source.Limits with { MaximumBytesPerSecond = (source.Limits.MaximumBytesPerSecond + Connections - 1) / Connections },
    });

    private async Task FetchMissingAsync(CancellationToken cancel)
    {
        if (sources[0].Limits.MaximumSize is > 0 and var limit && _total > limit)
        {
            throw new TransferException(TransferErrorCode.FileSizeExceeded, $"{sources[0]} is larger than the limit of {limit} bytes.");
        }

        // The note must show the holes before there are any.
        output.NoteMissing(_map.Missing);
        try
        {
            await Task.WhenAll(Enumerable.Range(0, Connections).Select(worker => Task.Run(() => WorkAsync(worker % sources.Count, cancel), cancel)));

            // A server may have turned the extra connections away, and still serve one.
            for (var source = 0; source < sources.Count; source++)
            {
                await WorkAsync(source, cancel);
            }
        }
        finally
        {
            output.NoteMissing(_map.Missing);
        }

        if (_overrun is not null || _map.Missing.Length > 0)
        {
            throw _overrun ?? _failure!;
        }
    }

    /// <summary>Fetches pieces from one source until none is left or the source fails.</summary>
    private async Task WorkAsync(int source, CancellationToken cancel)
    {
        var request = ForPieces(sources[source]);
        while (_overrun is null && _map.Take() is { } piece)
        {
            try
            {
                using var sink = new PieceSink(request, this, source, piece);
                await runner.RunAsync(request, sink, log with { OnProgress = null }, cancel);
            }
            catch (PieceCompleteException)
            {
            }
            catch (TransferException failure) when (failure.Code != TransferErrorCode.WriteError)
            {
                log.Info($"A segment failed. {failure.Cause}");
                _failure = failure;
                return;
            }
            finally
            {
                piece.IsTaken = false;
            }
        }
    }

    private void Write(Piece piece, ReadOnlySpan<byte> data)
    {
        if (piece.Next + data.Length > _total)
        {
            throw _overrun = new(TransferErrorCode.RangeError, $"The file is longer than the {_total} bytes that were stated.");
        }

        // Bytes past a split are the file's own, so writing them too does no harm.
        output.WriteAt(piece.Next, piece.Length > 0 ? data : throw new PieceCompleteException());
        _map.Advance(piece, data.Length);
        var received = Interlocked.Add(ref _received, data.Length);
        if (Environment.TickCount64 >= _nextNote && Monitor.TryEnter(_noting))
        {
            try
            {
                _nextNote = Environment.TickCount64 + NoteMilliseconds;
                var missing = _map.Missing;
                output.NoteMissing(missing);
                var speed = received / Stopwatch.GetElapsedTime(_started).TotalSeconds;
                log.OnProgress?.Invoke(new(IsUpload: false, _total - missing.Sum(range => range.Length), _total, speed));
            }
            finally
            {
                Monitor.Exit(_noting);
            }
        }
    }

    private void DescribeWhole(TransferResult result)
    {
        (result.Size, result.Wire.DownloadBytes) = (_total, result.Wire.DownloadBytes + _received);
        result.Timing = result.Timing with { Download = result.Timing.Download + Stopwatch.GetElapsedTime(_started) - result.Timing.Total };
        if (result.Headers.Remove("Content-Range"))
        {
            (result.StatusCode, result.StatusDescription) = (200, "OK");
            result.Headers["Content-Length"] = [_total.ToString(CultureInfo.InvariantCulture)];
        }
    }

    /// <summary>The ordinary output, asked only for its next few bytes, and not committed.</summary>
    private sealed class FirstSink(TransferRequest request, FileSink output) : Sink(request)
    {
        public RemoteFile? File { get; private set; }

        public override ResumePoint ResumePoint => Bounded(output.ResumePoint ?? new(0));

        public override FileSink Resumable => output;

        public override void Open(RemoteFile file) => output.Open(File = file);

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel) => output.WriteAsync(data, cancel);

        public override void PrepareRetry() => output.PrepareRetry();

        public override void Commit(TransferResult result)
        {
        }

        private static ResumePoint Bounded(ResumePoint point) => point with { End = point.Offset + FirstRequestLength };
    }

    private sealed class PieceSink(TransferRequest request, SegmentedDownload download, int source, Piece piece) : Sink(request)
    {
        public override ResumePoint ResumePoint =>
            new(piece.Next) { End = piece.End, Validator = download._validators[source], TotalLength = download._total };

        public override void Open(RemoteFile file)
        {
            if (file.Offset != piece.Next || file.TotalLength != download._total)
            {
                throw new TransferException(TransferErrorCode.RangeError, $"{Request} has changed, is another file, or has no ranges.");
            }

            download._validators[source] ??= file.Validator;
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
        {
            download.Write(piece, data.Span);
            return default;
        }

        public override void Commit(TransferResult result)
        {
            if (piece.Length > 0)
            {
                throw new TransferException(TransferErrorCode.PartialFile, $"{Request} sent less than the range that was asked for.");
            }
        }
    }

    /// <summary>Ends a transfer whose piece was split after it had been asked for.</summary>
    private sealed class PieceCompleteException : Exception;
}
