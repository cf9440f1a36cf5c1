using System.Net.Sockets;

namespace PSTransfer.Engine.Connections;

internal static class NetworkErrors
{
    public static bool IsNetworkError(Exception error) => error is IOException or SocketException or ObjectDisposedException;

    public static SocketError? CodeOf(Exception? error) =>
        error is null ? null : error is SocketException socket ? socket.SocketErrorCode : CodeOf(error.InnerException);

    /// <summary>The cause as a clause, in the same words on every system.</summary>
    public static string Describe(Exception error) => CodeOf(error) switch
    {
        SocketError.ConnectionRefused => "the connection was refused",
        SocketError.ConnectionReset or SocketError.ConnectionAborted => "the connection was reset",
        SocketError.Shutdown => "the connection was closed",
        SocketError.HostNotFound or SocketError.NoData => "there is no such name",
        SocketError.TryAgain => "no DNS server answered",
        SocketError.HostUnreachable or SocketError.NetworkUnreachable => "there is no route to it",
        SocketError.TimedOut => "it did not answer",
        SocketError.AddressNotAvailable => "there is no such address",
        _ => error.GetBaseException().Message.TrimEnd('.'),
    };
}
