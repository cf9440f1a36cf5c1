using PSTransfer.Engine.Transfers.Records;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Passes a body on as events, JSON values or lines while it arrives. That of an HTTP error or a redirect is kept whole instead.</summary>
internal sealed class RecordSink(TransferRequest request, TransferOutput output) : ItemSink(request, output)
{
    private RecordReader? _reader;

    /// <summary>Records cannot be taken back, and another try might give them again.</summary>
    public bool HasGivenRecords => _reader?.Count > 0;

    /// <summary>Runs the download of a body that has begun.</summary>
    public async Task ReceiveAsync(Transfer transfer, Download download)
    {
        var result = transfer.Result;
        _reader = result is { HttpVersion: not null, StatusCode: >= 300 }
            ? null
            : RecordReader.For(transfer.Url.ToString(), result.ContentType, transfer.Url.Path, Write, transfer.Log.Warn);

        // Silence between events is no stall, unless the user says so.
        var receiving = new ValueTask(download.RunAsync());
        await (_reader is null || Request.Limits.IsStallChosen ? receiving : transfer.Progress.WithoutStallLimitAsync(receiving));
    }

    // On another thread, since the output may block, and since the thread that began the transfer may be the one that has to empty it.
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel) =>
        _reader is { } reader ? new(Task.Run(() => reader.Read(data.Span), cancel)) : base.WriteAsync(data, cancel);

    public override void PrepareRetry()
    {
        _reader = null;
        base.PrepareRetry();
    }

    public override void Commit(TransferResult result)
    {
        _reader?.End();
        result.Wire.WasStreamed = _reader is not null;
        base.Commit(result);
    }

    /// <summary>Adds to a failure how far the records had come.</summary>
    public TransferException Explain(TransferException failure)
    {
        var retry = Request.Retry.Count > 0 ? ", so it was not tried again" : "";
        var line = $"  It had given {_reader!.Count} {(_reader.Count == 1 ? "item" : "items")}{retry}. {_reader.Advice}";
        return new(failure.Code, [.. failure.Lines, line.TrimEnd()], failure.InnerException);
    }
}
