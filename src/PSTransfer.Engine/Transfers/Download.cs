using System.Buffers;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers;

/// <summary>Copies one body to a transfer's sink. A file gets what has piled up in one write, made while the next read waits.</summary>
internal sealed class Download(Transfer transfer, Stream body, RemoteFile file)
{
    private readonly TransferResult _result = transfer.Result;
    private readonly Pace _pace = transfer.Pace;

    public async Task RunAsync()
    {
        RequireWithinSizeLimit(file.Length ?? 0);
        transfer.Sink.Open(file);
        _result.Size = file.Offset;
        _pace.Begin(isUpload: false, file.Offset, file.Offset + file.Length);

        var buffer = ArrayPool<byte>.Shared.Rent(Pace.LargestChunk);
        var gathers = transfer.Sink is FileSink;
        int written = 0, filled = 0, count;
        do
        {
            var reading = body.ReadAsync(buffer.AsMemory(filled.._pace.ChunkSize), transfer.Cancel);
            if (!reading.IsCompletedSuccessfully && filled > written)
            {
                await WriteAsync(buffer.AsMemory(written..filled));
                written = filled;
            }

            try
            {
                count = await reading;
            }
            catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
            {
                throw Cut(error);
            }

            filled += count;
            if (!gathers || count == 0 || filled == _pace.ChunkSize)
            {
                await WriteAsync(buffer.AsMemory(written..filled));
                (written, filled) = (0, 0);
            }
        }
        while (count > 0);

        // Not after a failure: a read that was given up on may still fill it.
        ArrayPool<byte>.Shared.Return(buffer);
    }

    private async ValueTask WriteAsync(ReadOnlyMemory<byte> data)
    {
        if (data.IsEmpty)
        {
            return;
        }

        _result.Size += data.Length;
        _result.Wire.DownloadBytes += data.Length;
        RequireWithinSizeLimit(_result.Size - file.Offset);
        transfer.Log.OnData?.Invoke(TraceKind.Received, data);
        await _pace.WithoutStallLimitAsync(transfer.Sink.WriteAsync(data, transfer.Cancel));
        await _pace.NoteMovedAsync(data.Length);
    }

    private TransferException Cut(IOException error)
    {
        var (code, cause) = NetworkErrors.CodeOf(error) is null
            ? (TransferErrorCode.PartialFile, "the server closed the connection")
            : (TransferErrorCode.ReceiveError, NetworkErrors.Describe(error));
        var extent = file.Length is { } length ? $"{_result.Size} of {file.Offset + length}" : $"{_result.Size}";
        return new(code, $"The download of {transfer.Url} was cut after {extent} bytes: {cause}.", error);
    }

    private void RequireWithinSizeLimit(long size)
    {
        if (transfer.Request.Limits.MaximumSize is > 0 and var limit && size > limit)
        {
            throw new TransferException(TransferErrorCode.FileSizeExceeded, $"{transfer.Url} is larger than the limit of {limit} bytes.");
        }
    }
}
