using System.Security.Cryptography;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Sinks;

/// <summary>
/// Passes bytes on as they come, to a stream or a device. Nothing can be taken back,
/// so another try must start with the same bytes, which are then left out. curl writes them again.
/// </summary>
internal sealed class StreamSink : Sink
{
    private readonly Stream _stream;
    private readonly bool _ownsStream;
    private readonly IncrementalHash? _checksum;
    private readonly IncrementalHash? _thisTry;
    private (long Length, byte[] Hash) _passedOn = (0, []);
    private long _position;

    public StreamSink(TransferRequest request, Stream stream, bool ownsStream = false)
        : base(request)
    {
        (_stream, _ownsStream, _checksum) = (stream, ownsStream, Checksum?.StartHash());
        var mayRepeat = request.Retry.OnBrokenConnection && (request.Retry.Count > 0 || request.Mirror is [_, ..]);
        _thisTry = mayRepeat && stream != Stream.Null ? IncrementalHash.CreateHash(HashAlgorithmName.SHA256) : null;
    }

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
        _checksum?.AppendData(data.Span);
        return WriteAsync(_stream, data[CountRepeated(data.Span)..], cancel);
    }

    public override void PrepareRetry()
    {
        _checksum?.GetHashAndReset();
        if (_thisTry?.GetHashAndReset() is { } hash && _position > _passedOn.Length)
        {
            _passedOn = (_position, hash);
        }

        _position = 0;
    }

    public override void Commit(TransferResult result)
    {
        if (_position < _passedOn.Length)
        {
            throw Changed();
        }

        Checksum?.Verify(_checksum!.GetHashAndReset());
        result.Path = Request.Output.Path;
    }

    public override void Dispose()
    {
        _checksum?.Dispose();
        _thisTry?.Dispose();
        if (_ownsStream)
        {
            _stream.Dispose();
        }

        base.Dispose();
    }

    private int CountRepeated(ReadOnlySpan<byte> data)
    {
        var repeated = (int)Math.Clamp(_passedOn.Length - _position, 0, data.Length);
        _thisTry?.AppendData(data[..repeated]);
        if (repeated > 0 && _position + repeated == _passedOn.Length && !_thisTry!.GetCurrentHash().AsSpan().SequenceEqual(_passedOn.Hash))
        {
            throw Changed();
        }

        _thisTry?.AppendData(data[repeated..]);
        _position += data.Length;
        return repeated;
    }

    private TransferException Changed() => new(
        TransferErrorCode.BadResume,
        $"{Request} changed between two tries, and the {_passedOn.Length} bytes already passed on cannot be taken back. Save it to a file.");
}
