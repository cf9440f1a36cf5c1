using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace PSTransfer.Engine.Connections;

/// <summary>What the peer's TCP has acknowledged and sent, at one moment. Only Linux tells.</summary>
/// <param name="Received">Counts the peer's FIN as a byte.</param>
internal readonly record struct TcpCounters(bool IsEstablished, ulong Acknowledged, ulong Received)
{
    public static TcpCounters? Of(Socket socket)
    {
        // TCP_INFO, and the places of tcpi_bytes_acked and tcpi_bytes_received in its struct (linux/tcp.h).
        const int TcpInfo = 11, AcknowledgedAt = 120, ReceivedAt = 128, Established = 1;
        Span<byte> info = stackalloc byte[ReceivedAt + sizeof(ulong)];
        try
        {
            return OperatingSystem.IsLinux() && socket.ProtocolType == ProtocolType.Tcp
                && socket.GetRawSocketOption((int)ProtocolType.Tcp, TcpInfo, info) == info.Length
                    ? new(info[0] == Established, MemoryMarshal.Read<ulong>(info[AcknowledgedAt..]), MemoryMarshal.Read<ulong>(info[ReceivedAt..]))
                    : null;
        }
        catch (Exception error) when (NetworkErrors.IsNetworkError(error))
        {
            return null;
        }
    }
}
