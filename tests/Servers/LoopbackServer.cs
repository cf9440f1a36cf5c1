using System.Net;
using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Listens on a free loopback port, and serves each connection until it is disposed.</summary>
public abstract class LoopbackServer : IDisposable
{
    // Below the ports that systems choose by themselves, so that no other socket takes one before its server has started.
    private const int FirstFreePort = 20_000, FreePortCount = 12_000;

    private static int _portsGiven = Random.Shared.Next(FreePortCount);

    private readonly TcpListener _listener;
    private readonly CancellationTokenSource _stopped = new();
    private int _connections;

    protected LoopbackServer(IPAddress? address = null)
    {
        _listener = new TcpListener(address ?? IPAddress.Loopback, 0);
        _listener.Start();
        Port = ((IPEndPoint)_listener.LocalEndpoint).Port;

        // No client knows the port until the constructors have ended.
        _ = Task.Run(AcceptAsync);
    }

    public int Port { get; }

    public int ConnectionCount => _connections;

    /// <summary>A port on which nothing listens, and that no earlier call has given.</summary>
    public static int FreePort()
    {
        for (var tries = 1; ; tries++)
        {
            var port = FirstFreePort + (Interlocked.Increment(ref _portsGiven) % FreePortCount);
            try
            {
                using var listener = new TcpListener(IPAddress.Loopback, port);
                listener.Start();
                return port;
            }
            catch (SocketException) when (tries < FreePortCount)
            {
                // Another program has it.
            }
        }
    }

    public void Dispose()
    {
        _stopped.Cancel();
        _listener.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The connection is closed when this ends, well or badly.</summary>
    protected abstract Task ServeAsync(NetworkStream connection, CancellationToken stopped);

    private async Task AcceptAsync()
    {
        while (true)
        {
            var socket = await _listener.AcceptSocketAsync(_stopped.Token);
            socket.NoDelay = true;
            Interlocked.Increment(ref _connections);
            _ = Task.Run(async () =>
            {
                await using var connection = new NetworkStream(socket, ownsSocket: true);
                await using var closeOnStop = _stopped.Token.Register(connection.Dispose);
                await ServeAsync(connection, _stopped.Token);
            });
        }
    }
}
