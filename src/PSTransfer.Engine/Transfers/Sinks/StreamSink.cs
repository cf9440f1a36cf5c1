using System.Security.Cryptography;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>Passes bytes on as they come, to a stream or a device. Nothing can be taken back.</summary>
internal sealed class StreamSink : Sink
{
    private readonly Stream _stream;
    private readonly bool _ownsStream;
    private readonly IncrementalHash? _hash;

    public StreamSink(TransferRequest request, Stream stream, bool ownsStream = false)
        : base(request) => (_stream, _ownsStream, _hash) = (stream, ownsStream, Checksum?.StartHash());

    public static StreamSink ToDevice(TransferRequest request, string path) =>
        new(request, FileErrors.Writing(path, () => FileKinds.OpenDevice(path)), ownsStream: true);

    public static async ValueTask WriteAsync(Stream stream, ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        try
        {
            await stream.WriteAsync(data, cancel);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite((stream as FileStream)?.Name ?? "the output", error);
        }
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> data, CancellationToken cancel)
    {
        _hash?.AppendData(data.Span);
        return WriteAsync(_stream, data, cancel);
    }

    public override void PrepareRetry() => _hash?.GetHashAndReset();

    public override void Commit(TransferResult result)
    {
        Checksum?.Verify(_hash!.GetHashAndReset());
        result.Path = Request.Output.Path;
    }

    public override void Dispose()
    {
        _hash?.Dispose();
        if (_ownsStream)
        {
            _stream.Dispose();
        }

        base.Dispose();
    }
}
