using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>
/// Keeps the end of an HTTP/2 connection from the handler for a moment. When it sees the end, it fails each request that is still being
/// written, and forgets that the server had answered or disowned it.
/// </summary>
/// <param name="isBusy">Whether any request is under way.</param>
internal sealed class LingeringStream(Stream inner, Func<bool> isBusy) : AsyncStream
{
    private const int MostPauses = 30;
    private const int PauseMilliseconds = 10;

    private IOException? _writeFailure;

    public bool HasEnded { get; private set; }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var isEnd = true;
        try
        {
            var count = await inner.ReadAsync(buffer, cancellationToken);
            isEnd = count == 0 && !buffer.IsEmpty;
            return isEnd && _writeFailure is not null ? throw _writeFailure : count;
        }
        finally
        {
            await (isEnd ? LingerAsync() : Task.CompletedTask);
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            await inner.WriteAsync(buffer, cancellationToken);
        }
        catch (IOException error) when (NetworkErrors.CodeOf(error) is not null)
        {
            // The server's last words are still to be read, so this is told after them.
            (HasEnded, _writeFailure) = (true, _writeFailure ?? error);
        }
    }

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }

    private async Task LingerAsync()
    {
        HasEnded = true;
        for (var pauses = 0; pauses < MostPauses && isBusy(); pauses++)
        {
            await Task.Delay(PauseMilliseconds);
        }
    }
}
