using System.Net.Sockets;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Connections;

/// <summary>The bottom of every connection. It reads ahead, because TLS asks for each record in two small reads.</summary>
internal sealed class SocketStream(Socket socket) : AsyncStream
{
    private const int LargestReadAhead = 256 * 1024;

    // A nearby server answers within this, and sooner than threads can hand the answer over.
    private const int BriefWaitMicroseconds = 1000;

    [ThreadStatic]
    private static bool _mayWaitBriefly;

    private readonly NetworkStream _network = new(socket, ownsSocket: true);
    private byte[] _buffer = new byte[8 * 1024];
    private int _start;
    private int _end;
    private TcpCounters? _atClose;

    public TcpCounters? Counters => _atClose ?? TcpCounters.Of(socket);

    /// <summary>An idle connection that has something to read has been closed, or is out of step.</summary>
    public bool IsQuiet => _start == _end && !socket.SafeHandle.IsClosed && !socket.Poll(0, SelectMode.SelectRead);

    /// <summary>Null while bytes that were read ahead would be lost by going to it directly.</summary>
    public Socket? Socket => _start == _end ? socket : null;

    /// <summary>Starts work on a thread that would only wait for it, and lets its reads block that thread for a moment.</summary>
    public static T OnIdleThread<T>(Func<T> start)
    {
        _mayWaitBriefly = true;
        try
        {
            return start();
        }
        finally
        {
            _mayWaitBriefly = false;
        }
    }

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (_start < _end && !cancellationToken.IsCancellationRequested)
        {
            return new(Take(buffer.Span));
        }

        if (_mayWaitBriefly)
        {
            socket.Poll(BriefWaitMicroseconds, SelectMode.SelectRead);
        }

        return buffer.Length >= LargestReadAhead / 4 ? _network.ReadAsync(buffer, cancellationToken) : FillAndTakeAsync(buffer, cancellationToken);
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        _network.WriteAsync(buffer, cancellationToken);

    protected override void Dispose(bool disposing)
    {
        _atClose = Counters;
        _network.Dispose();
        base.Dispose(disposing);
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    private async ValueTask<int> FillAndTakeAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        if (_end == _buffer.Length && _end < LargestReadAhead)
        {
            _buffer = new byte[_end * 2];
        }

        // A reader that never has to wait would keep its thread, while HTTP/2 piled up megabytes for a download that needs one.
        if (_end > LargestReadAhead / 4)
        {
            await Task.Yield();
        }

        (_end, _start) = (await _network.ReadAsync(_buffer, cancel), 0);
        return Take(buffer.Span);
    }

    private int Take(Span<byte> target)
    {
        var count = Math.Min(target.Length, _end - _start);
        _buffer.AsSpan(_start, count).CopyTo(target);
        _start += count;
        return count;
    }
}
