using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>
/// Answers each LDAP or MQTT packet with the next reply, and falls silent after the last. Packets are written as Latin-1.
/// A reply that ends in &lt;close&gt; ends its connection.
/// </summary>
public sealed class PacketServer(params string[] replies) : LoopbackServer
{
    private readonly ConcurrentQueue<string> _packets = new();
    private readonly TaskCompletionSource _ended = new();

    /// <summary>Waits until the first client has gone, so that nothing more can be added.</summary>
    public string[] Packets =>
        _ended.Task.Wait(TimeSpan.FromMinutes(1)) ? [.. _packets] : throw new TimeoutException("The client has left its connection open.");

    /// <summary>A type, a length and content of under 128 bytes, which both protocols write alike.</summary>
    public static string Packet(int type, params string[] content) =>
        string.Concat(content) is { Length: < 128 } text
            ? $"{(char)type}{(char)text.Length}{text}"
            : throw new ArgumentException("It is too long.", nameof(content));

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        try
        {
            for (var index = 0; ; index++)
            {
                var start = new byte[2];
                await connection.ReadExactlyAsync(start, stopped);
                var rest = new byte[start[1] < 128 ? start[1] : throw new InvalidDataException("The packet is too long.")];
                await connection.ReadExactlyAsync(rest, stopped);
                _packets.Enqueue(Encoding.Latin1.GetString([.. start, .. rest]));

                var reply = replies.ElementAtOrDefault(index) ?? "";
                await connection.WriteAsync(Encoding.Latin1.GetBytes(reply.Replace("<close>", "")), stopped);
                if (reply.EndsWith("<close>", StringComparison.Ordinal))
                {
                    return;
                }
            }
        }
        finally
        {
            _ended.TrySetResult();
        }
    }
}
