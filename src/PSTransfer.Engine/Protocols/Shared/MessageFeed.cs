using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Shared;

/// <summary>Passes on the messages of a WebSocket or a subscription as they arrive, until the peer, a limit or the user ends them.</summary>
internal sealed class MessageFeed(Transfer transfer)
{
    private readonly MessagingOptions _options = transfer.Request.Messaging switch
    {
        { MaximumMessages: < 0 } or { DurationSeconds: <= 0 } =>
            throw new TransferException(
                TransferErrorCode.InvalidUsage, "MaximumMessages must not be negative, and DurationSeconds must be above zero."),
        var options => options,
    };

    private long _offered;

    /// <summary>A message is held whole in memory.</summary>
    public void RequireFits(long size)
    {
        var limit = transfer.Request.Limits.MaximumSize is > 0 and < MemorySink.MaximumSize and var given ? given : MemorySink.MaximumSize;
        if (size > limit)
        {
            throw new TransferException(TransferErrorCode.FileSizeExceeded, $"{transfer.Url} sent a message larger than the limit of {limit} bytes.");
        }
    }

    /// <param name="receive">Gives the next message, or null when the peer has closed in good order.</param>
    /// <param name="print">The bytes that curl writes for a message.</param>
    public async Task RunAsync<T>(Func<CancellationToken, Task<T?>> receive, Func<T, byte[]> print)
        where T : class
    {
        using var listening = CancellationTokenSource.CreateLinkedTokenSource(transfer.Cancel);
        listening.CancelAfter(Seconds.ToLimit(_options.DurationSeconds ?? 0));
        var messages = ReceiveAll(receive, listening.Token);
        await (transfer.WantsItems ? EmitAsync(messages, print) : RecordAsync(Print(messages, print)));
    }

    private async IAsyncEnumerable<T> ReceiveAll<T>(Func<CancellationToken, Task<T?>> receive, [EnumeratorCancellation] CancellationToken listening)
        where T : class
    {
        for (long count = 0; !(count >= _options.MaximumMessages) && await NextAsync(receive, listening) is { } message; count++)
        {
            transfer.Progress.NoteActivity();
            yield return message;
        }
    }

    private async Task<T?> NextAsync<T>(Func<CancellationToken, Task<T?>> receive, CancellationToken listening)
        where T : class
    {
        try
        {
            listening.ThrowIfCancellationRequested();
            return await (transfer.Request.Limits.IsStallChosen
                ? receive(listening)
                : transfer.Progress.WithoutStallLimitAsync(() => receive(listening)));
        }
        catch (OperationCanceledException) when (listening.IsCancellationRequested && !transfer.Cancel.IsCancellationRequested)
        {
            return null;
        }
    }

    private async Task EmitAsync<T>(IAsyncEnumerable<T> messages, Func<T, byte[]> print)
        where T : class
    {
        // Counting also draws a progress bar, which would only be in the way of the messages.
        var isCounted = transfer.Request.Limits is { MinimumBytesPerSecond: > 0 } or { MaximumBytesPerSecond: > 0 };
        transfer.Progress.Begin(isUpload: false, 0, null);
        transfer.BeginItems();
        await foreach (var message in messages)
        {
            transfer.Emit(message);
            await (isCounted ? transfer.Progress.NoteMovedAsync(print(message).Length) : default);
        }
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> Print<T>(IAsyncEnumerable<T> messages, Func<T, byte[]> print)
    {
        await foreach (var message in messages)
        {
            var bytes = print(message);
            _offered += bytes.Length;
            yield return bytes;
        }
    }

    // A stream has no end of its own. Ctrl+C or a time limit is how it is meant to end, so the whole messages so far are kept.
    private async Task RecordAsync(IAsyncEnumerable<ReadOnlyMemory<byte>> pieces)
    {
        try
        {
            await transfer.DownloadAsync(new ChunkStream(pieces), new(null));
        }
        catch (OperationCanceledException) when (_offered > 0 && transfer.Result.Size == _offered && transfer.Request.Output.Checksum is null)
        {
            transfer.Sink.Commit(transfer.Result);
            throw;
        }
    }
}
