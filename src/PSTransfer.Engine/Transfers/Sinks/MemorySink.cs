namespace PSTransfer.Engine.Transfers.Sinks;

internal sealed class MemorySink(TransferRequest request) : Sink(request)
{
    public const int MaximumSize = 256 * 1024 * 1024;

    private readonly MemoryStream _content = new();

    public override void Open(RemoteFile file)
    {
        if (file.Length is { } length)
        {
            // The exact size saves a copy at the end.
            _content.Capacity = Math.Max(_content.Capacity, SizeWith(length));
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        SizeWith(data.Length);
        _content.Write(data.Span);
        return default;
    }

    public override void PrepareRetry() => _content.SetLength(0);

    public override void Commit(TransferResult result)
    {
        _content.Position = 0;
        Checksum?.Verify(_content);
        result.Bytes = _content.Length == _content.Capacity ? _content.GetBuffer() : _content.ToArray();
    }

    public override void Dispose() => _content.Dispose();

    private int SizeWith(long more) => more <= MaximumSize - _content.Length
        ? (int)(_content.Length + more)
        : throw new TransferException(
            TransferErrorCode.FileSizeExceeded, $"The body is larger than the {MaximumSize >> 20} MiB that are kept in memory. Save it with -OutFile.");
}
