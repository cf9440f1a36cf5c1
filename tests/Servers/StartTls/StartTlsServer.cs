using System.Net;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>
/// Plays the part before TLS from a script, and then hands the connection on to a <see cref="TlsServer"/>.
/// A step is "S:" and what to send, a byte at a time, or "C:" and the text that the client's next message ends in. All is Latin-1.
/// </summary>
public sealed class StartTlsServer(string[] script, TlsServer behind) : LoopbackServer
{
    /// <summary>Carries the handshake in TDS packets, as SQL Server does.</summary>
    public bool WrapsInTds { get; init; }

    /// <summary>Sends each step in one piece.</summary>
    public bool SendsWhole { get; init; }

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        foreach (var step in script)
        {
            await (step.StartsWith("S:", StringComparison.Ordinal)
                ? SendAsync(connection, step[2..], stopped)
                : HearAsync(connection, step[2..], stopped));
        }

        using var client = new TcpClient { NoDelay = true };
        await client.ConnectAsync(IPAddress.Loopback, behind.Port, stopped);
        var tls = client.GetStream();
        await (WrapsInTds
            ? Task.WhenAny(UnwrapAsync(connection, tls, stopped), WrapAsync(tls, connection, stopped))
            : Task.WhenAny(connection.CopyToAsync(tls, stopped), tls.CopyToAsync(connection, stopped)));
    }

    private static async Task UnwrapAsync(Stream from, Stream to, CancellationToken stopped)
    {
        var header = new byte[8];
        while (true)
        {
            await from.ReadExactlyAsync(header, stopped);
            var payload = new byte[header[0] == 0x12
                ? (header[2] << 8) + header[3] - 8
                : throw new InvalidDataException("That is no PRELOGIN packet.")];
            await from.ReadExactlyAsync(payload, stopped);
            await to.WriteAsync(payload, stopped);
        }
    }

    // Small packets, so that records span several.
    private static async Task WrapAsync(Stream from, Stream to, CancellationToken stopped)
    {
        var buffer = new byte[200];
        while (await from.ReadAsync(buffer, stopped) is > 0 and var count)
        {
            await to.WriteAsync((byte[])[0x12, 1, 0, (byte)(count + 8), 0, 0, 1, 0, .. buffer[..count]], stopped);
        }
    }

    private async Task SendAsync(Stream connection, string text, CancellationToken stopped)
    {
        foreach (var piece in Encoding.Latin1.GetBytes(text).Chunk(SendsWhole ? text.Length : 1))
        {
            await connection.WriteAsync(piece, stopped);
        }
    }

    private static async Task HearAsync(Stream connection, string end, CancellationToken stopped)
    {
        var (message, next) = ("", new byte[1]);
        while (!message.EndsWith(end, StringComparison.Ordinal))
        {
            await connection.ReadExactlyAsync(next, stopped);
            message += (char)next[0];
        }
    }
}
