using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers.Resuming;

/// <summary>Keeps nothing of a download, and ends it at the first byte that differs from local content.</summary>
/// <param name="openLocal">Gives the local content from an offset on.</param>
/// <param name="range">The part to compare; null for all that the remote file has.</param>
/// <param name="isExpected">Whether the file that arrives is worth comparing.</param>
internal sealed class ComparingSink(TransferRequest request, Func<long, Stream> openLocal, ByteRange? range, Predicate<RemoteFile> isExpected)
    : Sink(request)
{
    private Stream _local = Stream.Null;
    private byte[] _buffer = [];

    /// <summary>All before it has matched.</summary>
    public long Position { get; private set; } = range?.Start ?? 0;

    public RemoteFile? File { get; private set; }

    public override ResumePoint? ResumePoint => range is null && Position == 0 ? null : new(Position) { End = range?.End, Validator = File?.Validator };

    public override void Open(RemoteFile file)
    {
        // Without a range, a retry may start over.
        Require(isExpected(file) && (range is null || file.Offset == Position));
        _local.Dispose();
        (File, Position, _local) = (file, file.Offset, openLocal(file.Offset));
    }

    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        _buffer = _buffer.Length < data.Length ? new byte[data.Length] : _buffer;
        var local = _buffer.AsMemory(0, data.Length);
        Require(await _local.ReadAtLeastAsync(local, local.Length, throwOnEndOfStream: false, cancel) == local.Length);
        Require(local.Span.SequenceEqual(data.Span));
        Position += data.Length;
    }

    public override void Commit(TransferResult result) => Require(File is not null && !(Position < range?.End));

    public override void Dispose()
    {
        _local.Dispose();
        base.Dispose();
    }

    private static void Require(bool isSame)
    {
        if (!isSame)
        {
            throw new DifferenceException();
        }
    }
}
