using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Messages.Transport;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>An SSH connection on our own route. SSH.NET blocks, so closing the socket is what cancels it.</summary>
internal sealed class SshSession : IPooledConnection
{
    // Many sessions that wait at once would starve the thread pool, which also runs the time limits.
    private const TaskCreationOptions OwnThread = TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously;

    private readonly Socket _socket;
    private readonly SshClient _client;
    private SshChannel? _channel;
    private int _isClosed;

    public SshSession(Connection connection, ConnectionInfo info)
    {
        Connection = connection;
        _socket = connection.BareSocket ?? Relay(connection);
        _client = SshNetInternals.CreateClient(info, _socket);
        _client.ErrorOccurred += (_, _) => _channel?.End(isCut: true);
    }

    public Connection Connection { get; }

    /// <summary>SSH.NET's own session, on which channels are made.</summary>
    public object Transport => SshNetInternals.SessionOf(_client) ?? throw new IOException("the SSH session ended");

    public SshKey? HostKey { get; set; }

    /// <summary>To repeat to each call that uses the session.</summary>
    public string? Warning { get; set; }

    public SftpChannel? Sftp { get; set; }

    /// <summary>Whether the server is one that leaves SCP to a real scp program. An appliance's own may go by the exact command.</summary>
    public bool RunsPrograms => _client.ConnectionInfo.ServerVersion?.Split('-', '_') is [_, _, "OpenSSH" or "dropbear", ..];

    public bool IsMultiplexed => false;

    public bool IsUsable => _isClosed == 0 && _client.IsConnected && (Sftp?.IsUsable ?? _channel is null);

    /// <summary>OpenSSH lets in a user whose password has expired, and then complains in place of running the program.</summary>
    public static TransferException ProgramFailure(Transfer transfer, string program, string said)
    {
        var hasExpired = ServerRemarks.TellsOfExpiry(said);
        return new(
            hasExpired ? TransferErrorCode.LoginDenied : TransferErrorCode.SshError,
            [
                $"{program} on {transfer.Url.HostAndPort} gave no proper answer: {ServerRemarks.OneLine(said)}",
                hasExpired ? ServerRemarks.ExpiryAdvice : null,
            ]);
    }

    /// <summary>Whether the line failed, and not the server or its protocol.</summary>
    public static bool IsCut(Exception error) =>
        NetworkErrors.IsNetworkError(error)
        || error is SshConnectionException { DisconnectReason: DisconnectReason.ConnectionLost or DisconnectReason.None };

    /// <summary>Exchanges keys and logs in. The login waits for <paramref name="trusts"/> to accept the host key.</summary>
    public async Task ConnectAsync(Func<byte[], bool> trusts, CancellationToken cancel)
    {
        _client.HostKeyReceived += (_, key) => key.CanTrust = trusts(key.HostKey);
        await Task.Factory.StartNew(_client.Connect, cancel, OwnThread, TaskScheduler.Default).WaitAsync(cancel);
        SshNetInternals.Subscribe(SshNetInternals.SessionOf(_client), "ISession", "Disconnected", (_, _) => _channel?.End(isCut: true));
    }

    /// <summary>Gives null if the server will not run it.</summary>
    /// <param name="program">As wire text.</param>
    public async Task<SshChannel?> StartAsync(string program, bool isSubsystem)
    {
        _client.ConnectionInfo.Encoding = Encoding.Latin1;
        var channel = _channel = new(Transport);
        return await Task.Factory.StartNew(() => channel.Start(program, isSubsystem), default, OwnThread, TaskScheduler.Default) ? channel : null;
    }

    /// <summary>Why a subsystem ended at once; empty if the server does not say. OpenSSH passes on the complaint only of a command.</summary>
    public async Task<string> AskWhyEndedAsync(CancellationToken cancel)
    {
        if (_channel is not { HasEnded: true, Complaint: "" } || !_client.IsConnected)
        {
            return _channel?.Complaint ?? "";
        }

        CloseChannel();
        var command = await StartAsync("exit", isSubsystem: false);
        return command is not null && await command.ReadAsync(new byte[1], cancel) == 0 ? command.Complaint : "";
    }

    public void CloseChannel() => Interlocked.Exchange(ref _channel, null)?.Dispose();

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isClosed, 1) == 1)
        {
            return;
        }

        _channel?.End();
        try
        {
            _socket.Shutdown(SocketShutdown.Both);
        }
        catch (Exception gone) when (NetworkErrors.IsNetworkError(gone))
        {
        }

        // Disposing the client waits for its thread.
        _ = Task.Run(() =>
        {
            using (Connection)
            using (_socket)
            {
                _client.Dispose();
            }
        });
    }

    /// <summary>SSH.NET needs a socket. Where the route ends in another stream, such as a tunnel, it gets one end of a pair.</summary>
    private static Socket Relay(Connection connection)
    {
        var (near, far) = SocketPair.Open();
        _ = Task.Run(async () =>
        {
            await using var local = new NetworkStream(far, ownsSocket: true);
            await Task.WhenAny(local.CopyToAsync(connection.Stream), connection.Stream.CopyToAsync(local));
        });
        return near;
    }
}
