using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Connections;

/// <summary>A stack of streams on one socket: any proxies, then any TLS.</summary>
internal sealed class Connection(Socket socket) : IDisposable
{
    /// <summary>The top of the stack. Each layer owns the one below.</summary>
    public Stream Stream { get; set; } = new NetworkStream(socket, ownsSocket: true);

    /// <summary>The proxy's, where there is one.</summary>
    public EndPoint? RemoteEndPoint { get; } = socket.RemoteEndPoint;

    public EndPoint? LocalEndPoint { get; } = socket.LocalEndPoint;

    /// <summary>With the server; an HTTPS proxy's is not this.</summary>
    public TlsSession? Tls { get; set; }

    public TlsSession? ProxyTls { get; set; }

    /// <summary>How long the name, the connection and the handshake took.</summary>
    public TransferTiming Timing { get; set; } = new();

    /// <summary>An idle connection that has something to read has been closed, or is out of step.</summary>
    public bool IsQuiet => !socket.SafeHandle.IsClosed && !socket.Poll(0, SelectMode.SelectRead);

    /// <summary>When the first exchange fails: the late refusal of a client certificate that lies behind it, if one does.</summary>
    public TransferException? Explain(Exception? failure) => (Tls ?? ProxyTls)?.Explain(failure);

    public void Dispose() => Stream.Dispose();
}
