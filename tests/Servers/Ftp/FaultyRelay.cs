using System.Net;
using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Passes bytes to and from another loopback port. Its first connection can be cut or stalled.</summary>
public sealed class FaultyRelay(int target) : LoopbackServer
{
    private long _lastCount;

    /// <summary>Bytes in both directions together.</summary>
    public long FailAfter { get; set; } = long.MaxValue;

    public bool Stalls { get; set; }

    /// <summary>Acts as an HTTP proxy.</summary>
    public bool ExpectsConnect { get; set; }

    /// <summary>The bytes of the latest connection.</summary>
    public long LastCount => _lastCount;

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var limit = ConnectionCount == 1 ? FailAfter : long.MaxValue;
        _lastCount = 0;
        if (ExpectsConnect)
        {
            using var reader = new StreamReader(connection, leaveOpen: true);
            while (await reader.ReadLineAsync(stopped) is { Length: > 0 })
            {
            }

            await connection.WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray(), stopped);
        }

        using var server = new TcpClient { NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, target, stopped);
        await Task.WhenAny(PassAsync(connection, server.GetStream()), PassAsync(server.GetStream(), connection));

        async Task PassAsync(Stream from, Stream to)
        {
            var buffer = new byte[64 * 1024];
            while (await from.ReadAsync(buffer, stopped) is > 0 and var count && Interlocked.Add(ref _lastCount, count) < limit)
            {
                await to.WriteAsync(buffer.AsMemory(0, count), stopped);
            }

            await Task.Delay(Stalls ? Timeout.Infinite : 0, stopped);
        }
    }
}
