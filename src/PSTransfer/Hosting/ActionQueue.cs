using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace PSTransfer.Hosting;

/// <summary>Actions for the pipeline thread. Other threads wait while it is full, so a slow pipeline slows the work.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The semaphores hold no handle, and cancelled work may still be leaving them.")]
internal sealed class ActionQueue
{
    private const int Capacity = 256;

    private readonly ConcurrentQueue<(Action Action, bool TookRoom)> _actions = new();
    private readonly SemaphoreSlim _room = new(Capacity);
    private readonly SemaphoreSlim _ready = new(0);

    /// <summary>The thread that takes, which must never wait for itself.</summary>
    public int Taker { get; set; }

    public void Add(Action action, CancellationToken cancel)
    {
        var takesRoom = Environment.CurrentManagedThreadId != Taker;
        if (takesRoom)
        {
            _room.Wait(cancel);
        }

        _actions.Enqueue((action, takesRoom));
        _ready.Release();
    }

    public Action Take(CancellationToken cancel)
    {
        _ready.Wait(cancel);
        _actions.TryDequeue(out var next);
        if (next.TookRoom)
        {
            _room.Release();
        }

        return next.Action;
    }
}
