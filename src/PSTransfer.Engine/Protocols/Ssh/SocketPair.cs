using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Two sockets that are connected to each other. SSH.NET needs a socket, also where the route ends in a tunnel.</summary>
internal static class SocketPair
{
    /// <summary>They meet in a private folder, so that no port is opened. Only where that cannot be is a loopback port used, for a moment.</summary>
    public static (Socket Near, Socket Far) Open()
    {
        DirectoryInfo? folder = null;
        try
        {
            folder = Directory.CreateTempSubdirectory();
            return MeetAt(new UnixDomainSocketEndPoint(Path.Join(folder.FullName, "s")));
        }
        catch (Exception error) when (error is SocketException or PlatformNotSupportedException or ArgumentException || FileErrors.IsFileError(error))
        {
            var (near, far) = MeetAt(new IPEndPoint(IPAddress.Loopback, 0));
            near.NoDelay = far.NoDelay = true;
            return (near, far);
        }
        finally
        {
            folder?.Delete(recursive: true);
        }
    }

    private static (Socket Near, Socket Far) MeetAt(EndPoint place)
    {
        var protocol = place is IPEndPoint ? ProtocolType.Tcp : ProtocolType.Unspecified;
        using var listener = new Socket(place.AddressFamily, SocketType.Stream, protocol);
        listener.Bind(place);
        listener.Listen();
        var near = new Socket(place.AddressFamily, SocketType.Stream, protocol);
        near.Connect(listener.LocalEndPoint!);
        var far = listener.Accept();
        while (place is IPEndPoint && !far.RemoteEndPoint!.Equals(near.LocalEndPoint))
        {
            // Another process got in first.
            far.Dispose();
            far = listener.Accept();
        }

        return (near, far);
    }
}
