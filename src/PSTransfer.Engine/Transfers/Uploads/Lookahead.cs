using System.Runtime.CompilerServices;

namespace PSTransfer.Engine.Transfers.Uploads;

/// <summary>Reads the first chunk of a source that may be readable only once, and keeps it for whoever reads next.</summary>
internal sealed class Lookahead(Upload source)
{
    private (IAsyncEnumerator<ReadOnlyMemory<byte>> Chunks, Task<bool> First)? _begun;

    public static Upload Over(Upload source)
    {
        var lookahead = new Lookahead(source);
        return source with { Read = lookahead.Read, RequireReadableAsync = lookahead.BeginAsync };
    }

    private static async IAsyncEnumerable<ReadOnlyMemory<byte>> ReadOn(
        IAsyncEnumerator<ReadOnlyMemory<byte>> chunks, Task<bool> next, [EnumeratorCancellation] CancellationToken cancel)
    {
        try
        {
            for (; await next.WaitAsync(cancel); next = chunks.MoveNextAsync().AsTask())
            {
                yield return chunks.Current;
            }
        }
        finally
        {
            // A read that was given up on still uses it.
            await (next.IsCompleted ? chunks.DisposeAsync() : default);
        }
    }

    private Task<bool> BeginAsync(CancellationToken cancel)
    {
        if (_begun is null)
        {
            // The chunk may be for a later try, so this one's token must not end the source.
            var chunks = source.Read(CancellationToken.None).GetAsyncEnumerator(CancellationToken.None);
            _begun = (chunks, chunks.MoveNextAsync().AsTask());
        }

        return _begun.Value.First.WaitAsync(cancel);
    }

    private IAsyncEnumerable<ReadOnlyMemory<byte>> Read(CancellationToken cancel)
    {
        (var begun, _begun) = (_begun, null);
        return begun is var (chunks, first) ? ReadOn(chunks, first, cancel) : source.Read(cancel);
    }
}
