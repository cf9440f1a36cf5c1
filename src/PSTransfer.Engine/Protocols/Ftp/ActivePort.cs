using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Listens for the server's data connection.</summary>
internal sealed class ActivePort(Transfer transfer, FtpControl control) : IDisposable
{
    private const int AcceptSeconds = 60;

    private readonly IPEndPoint _local = (IPEndPoint)control.Session.Connection.LocalEndPoint!;
    private readonly Socket _listener = new(control.Session.Connection.LocalEndPoint!.AddressFamily, SocketType.Stream, ProtocolType.Tcp);

    /// <summary>Reads <c>address:first-last</c>. Each part may be missing, and a dash for the address means the control connection's.</summary>
    public static (string? Host, int First, int Last) Parse(string text)
    {
        var colon = IPAddress.TryParse(text, out _) && !text.StartsWith('[') || text.EndsWith(']') ? -1 : text.LastIndexOf(':');
        var host = (colon < 0 ? text : text[..colon]).Trim('[', ']');
        var ends = (colon < 0 ? "0" : text[(colon + 1)..]).Split('-', 2);
        return ushort.TryParse(ends[0], out var first) && ushort.TryParse(ends[^1], out var last) && first <= last
            ? (host is "" or "-" ? null : host, first, last)
            : throw new TransferException(FtpPortFailed, $"The active address '{text}' is not of the form address:first-last.");
    }

    public async Task OfferAsync()
    {
        var (host, first, last) = Parse(transfer.Request.Ftp.ActiveAddress ?? "-");
        var address = host is null ? _local.Address : await AddressOfAsync(host);

        // An address that is not ours is that of a router which forwards to us.
        var port = Listen(address, first, last) ?? Listen(_local.Address, first, last)
            ?? throw new TransferException(FtpPortFailed, $"No port from {first} to {last} is free for the server to connect to.");
        var isSix = address.AddressFamily == AddressFamily.InterNetworkV6;
        var extended = $"EPRT |{(isSix ? 2 : 1)}|{address.ToString().Split('%')[0]}|{port}|";
        if (!isSix && !transfer.Request.Ftp.NoEprt && !control.Session.LacksExtendedPorts)
        {
            if ((await control.AskAsync(extended)).Code / 100 == 2)
            {
                return;
            }

            control.Session.LacksExtendedPorts = true;
        }

        var command = isSix ? extended : $"PORT {string.Join(',', address.GetAddressBytes())},{port / 256},{port % 256}";
        await control.RequireAsync(command, FtpPortFailed, "The server refused active mode");
    }

    /// <summary>Takes only the server's connection. Anyone else could steal an upload, or supply a download.</summary>
    public async Task<Connection> AcceptAsync(CancellationToken cancel)
    {
        var server = ((IPEndPoint)control.Session.Connection.RemoteEndPoint!).Address;
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        timeout.CancelAfter(TimeSpan.FromSeconds(AcceptSeconds));
        try
        {
            while (true)
            {
                var socket = await _listener.AcceptAsync(timeout.Token);
                var peer = ((IPEndPoint)socket.RemoteEndPoint!).Address;
                if (peer.Equals(server))
                {
                    socket.NoDelay = true;
                    return new(socket);
                }

                transfer.Log.Warn($"A data connection from {peer} was refused, because the server is {server}.");
                socket.Dispose();
            }
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            throw new TransferException(
                FtpAcceptTimeout, $"The server did not connect to {_listener.LocalEndPoint} in {AcceptSeconds} seconds. Try passive mode.");
        }
    }

    public void Dispose() => _listener.Dispose();

    private async Task<IPAddress> AddressOfAsync(string host)
    {
        try
        {
            return await LocalBinding.AddressOfAsync(host, _listener, transfer.Cancel);
        }
        catch (TransferException failure)
        {
            throw new TransferException(FtpPortFailed, failure.Message);
        }
    }

    private int? Listen(IPAddress address, int first, int last)
    {
        for (var port = first; port <= last; port++)
        {
            try
            {
                _listener.Bind(new IPEndPoint(address, port));
                _listener.Listen();
                return ((IPEndPoint)_listener.LocalEndPoint!).Port;
            }
            catch (SocketException taken) when (taken.SocketErrorCode != SocketError.AddressNotAvailable)
            {
            }
            catch (SocketException)
            {
                break;
            }
        }

        return null;
    }
}
