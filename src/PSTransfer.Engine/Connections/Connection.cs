using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Connections;

/// <summary>A stack of streams on one socket: any proxies, then any TLS.</summary>
internal sealed class Connection : IDisposable
{
    private readonly SocketStream _socket;

    public Connection(Socket socket)
    {
        Stream = _socket = new(socket);
        (RemoteEndPoint, LocalEndPoint) = (socket.RemoteEndPoint, socket.LocalEndPoint);
    }

    /// <summary>The top of the stack. Each layer owns the one below.</summary>
    public Stream Stream { get; set; }

    /// <summary>The proxy's, where there is one.</summary>
    public EndPoint? RemoteEndPoint { get; init; }

    public EndPoint? LocalEndPoint { get; init; }

    /// <summary>With the server; an HTTPS proxy's is not this.</summary>
    public TlsSession? Tls { get; set; }

    public TlsSession? ProxyTls { get; set; }

    /// <summary>How long the name, the connection and the handshake took.</summary>
    public TransferTiming Timing { get; set; } = new();

    public bool IsQuiet => _socket.IsQuiet;

    public TcpCounters? Counters => _socket.Counters;

    /// <summary>The socket, as long as nothing lies on top of it.</summary>
    public Socket? BareSocket => Stream == _socket ? _socket.Socket : null;

    /// <summary>When the first exchange fails: the late refusal of a client certificate that lies behind it, if one does.</summary>
    public TransferException? Explain(Exception? failure) => (Tls ?? ProxyTls)?.Explain(failure);

    /// <summary>
    /// Whether the peer provably closed before a request reached it: its goodbye acknowledged none of the request.
    /// A reset proves nothing, since it may follow a request that was read.
    /// </summary>
    /// <param name="before">The counters just before the request was written.</param>
    public bool ClosedBefore(TcpCounters? before, Exception? failure)
    {
        if (before is not { } then || Counters is not { } now)
        {
            return false;
        }

        var endedInOrder = NetworkErrors.CodeOf(failure) is null or SocketError.Shutdown;
        return !then.IsEstablished || (endedInOrder && now.Received > then.Received && now.Acknowledged == then.Acknowledged);
    }

    public void Dispose() => Stream.Dispose();
}
