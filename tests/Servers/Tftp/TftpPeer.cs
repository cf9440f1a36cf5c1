using System.Net;
using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>A loopback UDP port whose every packet a test sends and reads itself, written as Latin-1.</summary>
public sealed class TftpPeer : IDisposable
{
    private readonly UdpClient _socket = new(new IPEndPoint(IPAddress.Loopback, 0));

    public int Port => ((IPEndPoint)_socket.Client.LocalEndPoint!).Port;

    /// <summary>Whoever sent the last packet.</summary>
    public IPEndPoint? Client { get; set; }

    public static string Data(int block, string content) => $"\0\x03{(char)(byte)(block >> 8)}{(char)(byte)block}{content}";

    public static string Ack(int block) => $"\0\x04{(char)(byte)(block >> 8)}{(char)(byte)block}";

    public void Send(string packet) => _socket.Send(Encoding.Latin1.GetBytes(packet), Client);

    /// <summary>The next packet that starts so. Others, such as the repeats of an impatient client, are passed over.</summary>
    public async Task<string> ExpectAsync(string start)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(60));
        while (true)
        {
            var received = await _socket.ReceiveAsync(patience.Token);
            Client = received.RemoteEndPoint;
            if (Encoding.Latin1.GetString(received.Buffer) is var packet && packet.StartsWith(start, StringComparison.Ordinal))
            {
                return packet;
            }
        }
    }

    public void Dispose() => _socket.Dispose();
}
