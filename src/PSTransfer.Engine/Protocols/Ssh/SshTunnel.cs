using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Urls;
using Renci.SshNet.Common;
using static PSTransfer.Engine.Protocols.Ssh.SshNetInternals;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>A connection that a jump host makes for us (RFC 4254, section 7.2). The end of either ends the other.</summary>
internal sealed class SshTunnel(SshSession jump, Socket far)
{
    private const string Basics = "Channels.IChannel";
    private const int PacketSize = 32 * 1024;

    public static async Task<Connection> OpenAsync(SshSession jump, TransferUrl target, CancellationToken cancel)
    {
        var (near, far) = SocketPair.Open();
        var opened = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var connection = new Connection(near)
        {
            RemoteEndPoint = jump.Connection.RemoteEndPoint,
            LocalEndPoint = jump.Connection.LocalEndPoint,
            Timing = jump.Connection.Timing,
        };
        try
        {
            new Thread(() => new SshTunnel(jump, far).Run(target, opened)) { IsBackground = true, Name = "SSH tunnel" }.Start();
            await opened.Task.WaitAsync(cancel);
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    // SSH.NET blocks, both until the channel is open and while the jump host's window is full.
    private void Run(TransferUrl target, TaskCompletionSource opened)
    {
        try
        {
            var session = jump.Transport;
            var channel = Bind<Func<object>>(session, "ISession", "CreateChannelDirectTcpip")();
            Subscribe(channel, Basics, "DataReceived", (_, received) => Receive(DataOf(received)));
            Subscribe(session, "ISession", "ChannelEofReceived", End);
            Subscribe(channel, Basics, "Closed", End);
            Subscribe(session, "ISession", "Disconnected", End);
            Subscribe(session, "ISession", "ErrorOccured", End);
            if (OpenForwarding(session, channel, target.Zone is null ? target.Host : $"{target.Host}%{target.Zone}", target.Port) is { } refusal)
            {
                throw new SshException(refusal);
            }

            opened.SetResult();
            var (send, buffer) = (Bind<Action<byte[], int, int>>(channel, Basics, "SendData"), new byte[PacketSize]);
            while (far.Receive(buffer) is > 0 and var count)
            {
                send(buffer, 0, count);
            }
        }
        catch (Exception error)
        {
            // Nothing may escape a thread. Once the tunnel is open, its user learns of a failure by the end of the socket.
            opened.TrySetException(new TransferException(
                TransferErrorCode.CouldNotConnect, $"The jump host did not connect to {target.HostAndPort}: {error.Message.TrimEnd('.')}."));
        }
        finally
        {
            far.Dispose();
            jump.Dispose();
        }
    }

    private void Receive(ArraySegment<byte> data) => UnlessClosed(() => far.Send(data.AsSpan()));

    private void End(object? sender, EventArgs reason) => UnlessClosed(() => far.Shutdown(SocketShutdown.Send));

    private void UnlessClosed(Action act)
    {
        try
        {
            act();
        }
        catch (Exception gone) when (NetworkErrors.IsNetworkError(gone))
        {
            jump.Dispose();
        }
    }
}
