using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Stands between a client and a loopback SMB server, and sets one byte of the client's first message.</summary>
/// <param name="offset">From the start of the negotiation's body.</param>
public sealed class SmbRelay(int target, int offset, byte value) : LoopbackServer
{
    private const int HeaderLength = 64;

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        var prefix = new byte[4];
        await connection.ReadExactlyAsync(prefix, stopped);
        var offer = new byte[BinaryPrimitives.ReadInt32BigEndian(prefix)];
        await connection.ReadExactlyAsync(offer, stopped);
        offer[HeaderLength + offset] = value;

        using var server = new TcpClient { NoDelay = true };
        await server.ConnectAsync(IPAddress.Loopback, target, stopped);
        await server.GetStream().WriteAsync((byte[])[.. prefix, .. offer], stopped);
        await Task.WhenAny(connection.CopyToAsync(server.GetStream(), stopped), server.GetStream().CopyToAsync(connection, stopped));
    }
}
