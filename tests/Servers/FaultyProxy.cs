using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>
/// A SOCKS5 and CONNECT proxy to loopback ports, which breaks the line where it is told to.
/// It knows no protocol, so the same faults meet them all, FTP's data connections too.
/// </summary>
public sealed class FaultyProxy : LoopbackServer
{
    private readonly TaskCompletionSource _struck = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _steps;
    private long _passed;

    public string Url => $"socks5://127.0.0.1:{Port}";

    public string HttpUrl => $"http://127.0.0.1:{Port}";

    public FileFault Fault { get; set; }

    /// <summary>Strikes once, at this read from 1, counted over all connections and both directions.</summary>
    public int AtStep { get; set; }

    /// <summary>Passes half of that read first.</summary>
    public bool StrikesMidway { get; set; }

    /// <summary>Strikes each connection that has carried so many bytes.</summary>
    public long AfterBytes { get; set; } = long.MaxValue;

    /// <summary>The most that one step carries.</summary>
    public int LargestStep { get; set; } = 32 * 1024;

    public int Steps => _steps;

    public Task Struck => _struck.Task;

    public long BytesPassed => _passed;

    /// <summary>Each SOCKS connection's <c>user:password</c>. Any is accepted.</summary>
    public ConcurrentQueue<string> Logins { get; } = new();

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var isSocks = (await ReadAsync(connection, 1))[0] == 5;
        using var server = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, await (isSocks ? ReadSocksAsync(connection) : ReadConnectAsync(connection)), stopped);
        await connection.WriteAsync(isSocks ? new byte[] { 5, 0, 0, 1, 0, 0, 0, 0, 0, 0 } : "HTTP/1.1 200 OK\r\n\r\n"u8.ToArray(), stopped);

        var carried = 0L;
        Task<bool>[] directions = [PassAsync(connection, server.GetStream()), PassAsync(server.GetStream(), connection)];
        if (await await Task.WhenAny(directions))
        {
            await Task.WhenAll(directions);
        }

        // True if the sender ended in good order, so that the other direction goes on.
        async Task<bool> PassAsync(NetworkStream from, NetworkStream to)
        {
            var buffer = new byte[LargestStep];
            while (await from.ReadAsync(buffer, stopped) is > 0 and var count)
            {
                var isStruck = Interlocked.Increment(ref _steps) == AtStep | Interlocked.Add(ref carried, count) > AfterBytes;
                var sound = !isStruck ? count : StrikesMidway ? count / 2 : 0;
                Interlocked.Add(ref _passed, sound);
                _ = isStruck && _struck.TrySetResult();
                await to.WriteAsync(buffer.AsMemory(0, sound), stopped);
                if (isStruck && Fault is FileFault.Cut or FileFault.Reset)
                {
                    Array.ForEach<NetworkStream>(Fault == FileFault.Reset ? [from, to] : [], side => side.Socket.Close(timeout: 0));
                    return false;
                }

                for (var next = sound; next < count; next++)
                {
                    await Task.Delay(Fault == FileFault.Stall ? Timeout.Infinite : 20, stopped);
                    await to.WriteAsync(buffer.AsMemory(next, 1), stopped);
                }
            }

            to.Socket.Shutdown(SocketShutdown.Send);
            return true;
        }
    }

    private static async Task<byte[]> ReadAsync(Stream stream, int count)
    {
        var bytes = new byte[count];
        await (count > 0 ? stream.ReadExactlyAsync(bytes) : default);
        return bytes;
    }

    private static async Task<byte[]> ReadCountedAsync(Stream stream) => await ReadAsync(stream, (await ReadAsync(stream, 1))[0]);

    // The client waits for the answer, so nothing is read ahead.
    private static async Task<int> ReadConnectAsync(Stream connection)
    {
        using var reader = new StreamReader(connection, leaveOpen: true);
        var target = (await reader.ReadLineAsync())!.Split(' ')[1];
        while (await reader.ReadLineAsync() is [_, ..])
        {
        }

        return int.Parse(target.Split(':')[^1], CultureInfo.InvariantCulture);
    }

    private async Task<int> ReadSocksAsync(Stream connection)
    {
        const byte NoLogin = 0, Password = 2, IPv4 = 1, IPv6 = 4;
        var method = (await ReadCountedAsync(connection)).Contains(Password) ? Password : NoLogin;
        await connection.WriteAsync(new byte[] { 5, method });
        if (method == Password)
        {
            await ReadAsync(connection, 1);
            Logins.Enqueue(Encoding.UTF8.GetString([.. await ReadCountedAsync(connection), (byte)':', .. await ReadCountedAsync(connection)]));
            await connection.WriteAsync(new byte[] { 1, 0 });
        }

        await ((await ReadAsync(connection, 4))[3] switch
        {
            IPv4 => ReadAsync(connection, 4),
            IPv6 => ReadAsync(connection, 16),
            _ => ReadCountedAsync(connection),
        });
        var port = await ReadAsync(connection, 2);
        return (port[0] * 256) + port[1];
    }
}
