using System.Net.Sockets;

namespace PSTransfer.Engine.Connections;

/// <summary>Marks a socket's packets with IPv4's type of service, or IPv6's traffic class.</summary>
internal static class TrafficClass
{
    private const int IPv6Level = 41;

    // IPV6_TCLASS, for which .NET has no name.
    private static readonly int IPv6Option = OperatingSystem.IsLinux() ? 67 : OperatingSystem.IsWindows() ? 39 : 36;

    public static void Apply(Socket socket, RouteOptions options)
    {
        int value = options.TypeOfService;
        if (value == 0)
        {
            return;
        }

        if (socket.AddressFamily == AddressFamily.InterNetworkV6)
        {
            socket.SetRawSocketOption(IPv6Level, IPv6Option, BitConverter.GetBytes(value));
        }
        else
        {
            socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService, value);
        }
    }
}
