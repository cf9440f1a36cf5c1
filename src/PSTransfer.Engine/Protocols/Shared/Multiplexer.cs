using System.Buffers;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Shared;

/// <summary>
/// Carries numbered requests of any number of transfers over one stream, and hands each its reply, in whatever order they come.
/// No transfer reads or writes the stream itself, so one that is slow or gives up neither holds up the rest nor leaves half a message.
/// Each bounds the memory by how many requests it keeps under way.
/// </summary>
/// <param name="read">Gives the next message and the number of its request. The reply is null for one that settles no request.</param>
/// <param name="strayCode">For a reply to no request.</param>
internal sealed class Multiplexer<TReply>(Stream stream, Func<ValueTask<(ulong Id, TReply? Reply)>> read, TransferErrorCode strayCode)
    where TReply : class
{
    private readonly Dictionary<ulong, (TaskCompletionSource<TReply> Reply, ProgressMonitor? Progress)> _awaited = [];
    private readonly Queue<ArraySegment<byte>> _unsent = [];
    private TaskCompletionSource? _heard;
    private Exception? _failure;
    private bool _isWriting;

    /// <summary>Ends with the next message, or when the stream fails. Null if no reply is to come; only then is the stream not read.</summary>
    public Task? NextMessage
    {
        get
        {
            lock (_awaited)
            {
                return _awaited.Count == 0 ? null : (_heard ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task;
            }
        }
    }

    /// <param name="isQuiet">Is asked only while nothing reads the stream.</param>
    public bool IsUsable(Func<bool> isQuiet)
    {
        lock (_awaited)
        {
            return _failure is null && (_awaited.Count > 0 || isQuiet());
        }
    }

    /// <summary>Queues a request, and gives its reply, which need not be awaited.</summary>
    /// <param name="id">Higher than those before it.</param>
    /// <param name="rented">From the shared array pool, to which it returns.</param>
    /// <param name="progress">Does not count as stalled while the server works through the requests ahead of this one.</param>
    public Task<TReply> Send(ulong id, ArraySegment<byte> rented, ProgressMonitor? progress)
    {
        var reply = new TaskCompletionSource<TReply>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (_awaited)
        {
            if (_failure is not null)
            {
                return Task.FromException<TReply>(CopyOf(_failure));
            }

            _awaited.Add(id, (reply, progress));
            _unsent.Enqueue(rented);
            if (!_isWriting)
            {
                _isWriting = true;
                Start(WriteAllAsync);
            }

            if (_awaited.Count == 1)
            {
                Start(ReadAllAsync);
            }
        }

        return reply.Task;
    }

    // Each transfer puts its own result into its failure.
    private static Exception CopyOf(Exception failure) =>
        failure is TransferException shared ? new TransferException(shared.Code, shared.Lines, shared.InnerException) : failure;

    private void Start(Func<Task> loop) => Task.Run(async () =>
    {
        try
        {
            await loop();
        }
        catch (Exception error)
        {
            Fail(error);
        }
    });

    private async Task WriteAllAsync()
    {
        while (TakeUnsent() is { Array: { } buffer } message)
        {
            await stream.WriteAsync(message);
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    private ArraySegment<byte> TakeUnsent()
    {
        lock (_awaited)
        {
            _isWriting = _unsent.TryDequeue(out var message);
            return message;
        }
    }

    private async Task ReadAllAsync()
    {
        for (var isBusy = true; isBusy;)
        {
            var (id, reply) = await read();
            lock (_awaited)
            {
                if (reply is not null)
                {
                    Deliver(id, reply);
                }

                Interlocked.Exchange(ref _heard, null)?.SetResult();
                isBusy = _awaited.Count > 0;
            }
        }
    }

    private void Deliver(ulong id, TReply reply)
    {
        foreach (var (other, (_, progress)) in _awaited)
        {
            if (other >= id)
            {
                progress?.NoteActivity();
            }
        }

        if (!_awaited.Remove(id, out var request))
        {
            throw new TransferException(strayCode, "The server answered a request that was not made.");
        }

        request.Reply.SetResult(reply);
    }

    private void Fail(Exception error)
    {
        lock (_awaited)
        {
            _failure ??= error;
            foreach (var (reply, _) in _awaited.Values)
            {
                reply.SetException(CopyOf(_failure));
            }

            _awaited.Clear();
            _unsent.Clear();
            Interlocked.Exchange(ref _heard, null)?.SetResult();
        }
    }
}
