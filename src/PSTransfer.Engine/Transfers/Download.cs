using System.Buffers;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Transfers;

/// <summary>Copies one body to a transfer's sink, within the limits of size and speed.</summary>
internal sealed class Download(Transfer transfer, Stream body, RemoteFile file)
{
    private const int BulkBufferSize = 1024 * 1024;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly TransferResult _result = transfer.Result;
    private readonly ProgressMonitor _progress = transfer.Progress;
    private long _nextWrite;

    public async Task RunAsync()
    {
        transfer.RequireWithinSizeLimit(file.Length ?? 0);
        transfer.Sink.Open(file);
        _result.Size = file.Offset;
        _progress.Begin(isUpload: false, file.Offset, file.Offset + file.Length);

        var isBulk = transfer.Sink is FileSink && !(file.Length < BulkBufferSize) && _progress.ChunkSize == ProgressMonitor.LargestChunk;
        try
        {
            await (isBulk ? CopyInBulkAsync() : CopyAsync());
        }
        catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
        {
            throw Cut(error);
        }
    }

    private async Task CopyAsync()
    {
        var buffer = ArrayPool<byte>.Shared.Rent(ProgressMonitor.LargestChunk);
        while (await body.ReadAsync(buffer.AsMemory(0, _progress.ChunkSize), transfer.Cancel) is > 0 and var count)
        {
            await WriteAsync(buffer.AsMemory(0, count));
        }

        // Not after a failure: a read that was given up on may still fill it.
        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Fills one buffer while another thread writes the other. A pause in the data has what is there written too.</summary>
    private async Task CopyInBulkAsync()
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(BulkBufferSize), spare = ArrayPool<byte>.Shared.Rent(BulkBufferSize);
        var writing = Task.CompletedTask;
        int handedOver = 0, filled = 0, count;
        try
        {
            do
            {
                var reading = body.ReadAsync(buffer.AsMemory(filled..BulkBufferSize), transfer.Cancel);
                filled += count = reading.IsCompleted || filled == handedOver ? await reading : await ReadThroughPauseAsync(reading.AsTask());
                _progress.NoteActivity();
                if (filled == BulkBufferSize || Environment.TickCount64 > _nextWrite)
                {
                    await HandOverAsync();
                    (buffer, spare, handedOver, filled) = (spare, buffer, 0, 0);
                }
            }
            while (count > 0);
        }
        finally
        {
            // What arrived before a failure counts too: a retry continues from it.
            await HandOverAsync();
            await writing;
        }

        ArrayPool<byte>.Shared.Return(buffer);
        ArrayPool<byte>.Shared.Return(spare);

        async Task<int> ReadThroughPauseAsync(Task<int> reading)
        {
            await ((Task)reading.WaitAsync(Pause)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            await (reading.IsCompleted ? default : HandOverAsync());
            return await reading;
        }

        async ValueTask HandOverAsync()
        {
            await writing;
            var data = buffer.AsMemory(handedOver..filled);
            (handedOver, _nextWrite) = (filled, Environment.TickCount64 + (long)Pause.TotalMilliseconds);
            writing = Task.Run(() => WriteAsync(data).AsTask(), CancellationToken.None);
        }
    }

    private async ValueTask WriteAsync(ReadOnlyMemory<byte> data)
    {
        if (data.IsEmpty)
        {
            return;
        }

        _result.Size += data.Length;
        _result.Wire.DownloadBytes += data.Length;
        _result.Wire.DeliveredBytes += data.Length;
        transfer.RequireWithinSizeLimit(_result.Size - file.Offset);
        transfer.Log.OnData?.Invoke(TraceKind.Received, data);
        await _progress.WithoutStallLimitAsync(transfer.Sink.WriteAsync(data, transfer.Cancel));
        await _progress.NoteMovedAsync(data.Length);
    }

    private TransferException Cut(IOException error)
    {
        var (code, cause) = NetworkErrors.CodeOf(error) is null
            ? (TransferErrorCode.PartialFile, "the server closed the connection")
            : (TransferErrorCode.ReceiveError, NetworkErrors.Describe(error));
        var extent = file.Length is { } length ? $"{_result.Size} of {file.Offset + length}" : $"{_result.Size}";
        return new(code, $"The download of {transfer.Url} was cut after {extent} bytes: {cause}.", error);
    }
}
