using PSTransfer.Engine.Files;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Takes a body, across all the tries of a transfer. Disposing one that was not committed leaves nothing half done.</summary>
internal abstract class Sink(TransferRequest request) : IDisposable
{
    public virtual ResumePoint? ResumePoint => request.ResumeFrom > 0 ? new(request.ResumeFrom.Value) : null;

    /// <summary>The file whose bytes so far this would continue.</summary>
    public virtual FileSink? Resumable => null;

    /// <summary>Ctrl+C, which also ends the checking of a large file.</summary>
    public CancellationToken Stopped { get; set; }

    /// <summary>The body is where it belongs, so no later failure is a reason to fetch it again.</summary>
    public bool IsCommitted { get; set; }

    protected TransferRequest Request => request;

    protected Checksum? Checksum { get; } = request.Output.Checksum is { } text ? Checksum.Parse(text) : null;

    /// <param name="items">Takes entries and messages, where the body would stay in memory.</param>
    public static Sink For(TransferRequest request, TransferUrl url, TransferOutput? items = null) => request.Output switch
    {
        { Path: { } path, Root: null } when FileKinds.IsDevice(path) => StreamSink.ToDevice(request, path),
        { Path: not null } or { Folder: not null } => new FileSink(request, url),
        { Stream: { } stream } => new StreamSink(request, stream),
        { AsRecords: true } when items is not null => new RecordSink(request, items),
        { Checksum: null } when items is not null => new ItemSink(request, items),
        _ => new MemorySink(request),
    };

    /// <summary>A body begins. What was written before it, such as included headers, stays in front of it.</summary>
    public virtual void Open(RemoteFile file)
    {
    }

    public abstract ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel);

    /// <summary>Forgets what the last try wrote, unless the next can continue it.</summary>
    public virtual void PrepareRetry()
    {
    }

    /// <summary>Checks the whole, and puts it where it belongs.</summary>
    public abstract void Commit(TransferResult result);

    public virtual void Dispose()
    {
    }
}
