using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Answers each CONNECT with a tunnel to the loopback port that <paramref name="portOf"/> gives for its host and port.</summary>
public sealed class TunnelProxy(System.Collections.IDictionary portOf) : LoopbackServer
{
    private readonly ConcurrentQueue<string> _asked = new();

    public string Url => $"http://127.0.0.1:{Port}";

    public string[] Asked => [.. _asked];

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        // The client waits for the answer, so nothing is read ahead.
        using var reader = new StreamReader(connection, leaveOpen: true);
        var target = (await reader.ReadLineAsync(stopped))!.Split(' ')[1];
        while (await reader.ReadLineAsync(stopped) is [_, ..])
        {
        }

        _asked.Enqueue(target);
        using var client = new TcpClient { NoDelay = true };
        await client.ConnectAsync(IPAddress.Loopback, (int)portOf[target]!, stopped);
        await connection.WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray(), stopped);
        await Task.WhenAny(connection.CopyToAsync(client.GetStream(), stopped), client.GetStream().CopyToAsync(connection, stopped));
    }
}
