using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>Sends a start, and then one text again and again until the client leaves. Both are written as Latin-1.</summary>
/// <param name="cue">What the client must send first.</param>
public sealed class FloodServer(string start, string repeated, string cue) : LoopbackServer
{
    private readonly byte[] _block = Encoding.Latin1.GetBytes(new StringBuilder().Insert(0, repeated, 1 + (256 * 1024 / repeated.Length)).ToString());

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var next = new byte[1];
        for (var heard = ""; !heard.EndsWith(cue, StringComparison.Ordinal); heard += (char)next[0])
        {
            await connection.ReadExactlyAsync(next, stopped);
        }

        await connection.WriteAsync(Encoding.Latin1.GetBytes(start), stopped);
        while (true)
        {
            await connection.WriteAsync(_block, stopped);
        }
    }
}
