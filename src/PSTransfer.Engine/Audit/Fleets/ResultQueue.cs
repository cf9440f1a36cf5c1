using System.Threading.Channels;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>
/// Gives results in the order of their targets, except that none waits longer than <paramref name="patience"/> for an earlier one.
/// A target that was overtaken comes when it is ready. One thread adds and takes.
/// </summary>
internal sealed class ResultQueue<T>(TimeSpan patience, TimeProvider clock)
{
    private readonly Channel<Entry> _finished = Channel.CreateUnbounded<Entry>();
    private readonly PriorityQueue<T, int> _byPlace = new();
    private readonly Queue<(int Place, long Time)> _byTime = new();
    private int _next;

    public int Added { get; private set; }

    public int Finished { get; private set; }

    /// <summary>Added, and not yet taken.</summary>
    public int Count => Added - Finished + _byPlace.Count;

    /// <summary>Takes the next place. Any thread may then call the action, once, to fill it.</summary>
    public Action<T> Reserve()
    {
        var place = Added++;
        return result => _finished.Writer.TryWrite(new(place, clock.GetTimestamp(), result));
    }

    /// <summary>What can be written, after waiting up to <paramref name="time"/> for news.</summary>
    public async Task<List<T>> TakeAsync(TimeSpan time, CancellationToken cancel)
    {
        if (time > TimeSpan.Zero)
        {
            using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            timeout.CancelAfter(time);
            await Task.WhenAny(_finished.Reader.WaitToReadAsync(timeout.Token).AsTask());
        }

        while (_finished.Reader.TryRead(out var entry))
        {
            Finished++;
            _byPlace.Enqueue(entry.Result, entry.Place);
            _byTime.Enqueue((entry.Place, entry.Time));
        }

        while (_byTime.TryPeek(out var oldest) && (oldest.Place < _next || clock.GetElapsedTime(oldest.Time) >= patience))
        {
            _next = Math.Max(_next, _byTime.Dequeue().Place);
        }

        List<T> ready = [];
        while (_byPlace.TryPeek(out _, out var place) && place <= _next)
        {
            ready.Add(_byPlace.Dequeue());
            _next = Math.Max(_next, place + 1);
        }

        return ready;
    }

    private sealed record Entry(int Place, long Time, T Result);
}
