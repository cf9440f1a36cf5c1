using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>
/// Plays a script of cues and replies, all in Latin-1: it waits until the client has sent the cue, and then sends the reply.
/// It hangs up at the end, so a last cue that never comes keeps the connection open.
/// </summary>
public sealed class CueServer(params string[] cuesAndReplies) : LoopbackServer
{
    public const string Never = "<never>";

    /// <summary>What the last client has sent.</summary>
    public string Heard { get; private set; } = "";

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        Heard = "";
        var buffer = new byte[4096];
        foreach (var step in cuesAndReplies.Chunk(2))
        {
            while (!Heard.Contains(step[0], StringComparison.Ordinal))
            {
                Heard += Encoding.Latin1.GetString(buffer, 0, await connection.ReadAtLeastAsync(buffer, 1, cancellationToken: stopped));
            }

            await connection.WriteAsync(Encoding.Latin1.GetBytes(step[1]), stopped);
        }

        connection.Socket.Shutdown(SocketShutdown.Send);
        await connection.CopyToAsync(Stream.Null, stopped);
    }
}
