using System.Net.Sockets;
using System.Text;

namespace PSTransfer.TestServers;

/// <summary>Sends exact bytes, as Latin-1, and then only listens. A banner that ends in <see cref="ScriptedServer.Close"/> hangs up.</summary>
public sealed class BannerServer(string banner) : LoopbackServer
{
    private readonly TaskCompletionSource _heard = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Ends when a client has sent something.</summary>
    public Task Heard => _heard.Task;

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        await connection.WriteAsync(Encoding.Latin1.GetBytes(banner.Replace(ScriptedServer.Close, "")), stopped);
        await connection.ReadExactlyAsync(new byte[1], stopped);
        _heard.TrySetResult();
        if (banner.EndsWith(ScriptedServer.Close, StringComparison.Ordinal))
        {
            connection.Socket.Shutdown(SocketShutdown.Send);
        }

        await connection.CopyToAsync(Stream.Null, stopped);
    }
}
