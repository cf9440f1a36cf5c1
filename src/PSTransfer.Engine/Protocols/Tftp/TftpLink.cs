using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Tftp;

/// <summary>A UDP socket and the one peer that it talks to. A packet is sent again until its answer comes.</summary>
internal sealed class TftpLink(Transfer transfer, IPEndPoint server) : IDisposable
{
    public const int MostTries = 9;
    private const int LongestWaitSeconds = 5;

    // macOS sends no datagram larger than this buffer, which by default has 9216 bytes.
    private readonly Socket _socket = new(server.AddressFamily, SocketType.Dgram, ProtocolType.Udp) { SendBufferSize = 2 * ushort.MaxValue };
    private readonly byte[] _buffer = new byte[ushort.MaxValue];

    /// <summary>The server answers from a port of its choice, the transfer ID, and keeps to it.</summary>
    private IPEndPoint? _peer;

    /// <summary>Another address that answered in the server's place.</summary>
    public IPAddress? Stranger { get; private set; }

    /// <summary>Whether the server needs no word from us that the transfer is over.</summary>
    public bool HasEnded { get; set; }

    public Task BindAsync(CancellationToken cancel)
    {
        TrafficClass.Apply(_socket, transfer.Request.Route);
        return LocalBinding.BindAsync(_socket, transfer.Request.Route, cancel);
    }

    public async ValueTask SendAsync(TftpPacket packet, CancellationToken cancel) =>
        await _socket.SendToAsync(packet.ToBytes(), _peer ?? server, cancel);

    /// <summary>The answer, whose payload is valid until the next call; null if none came.</summary>
    public async ValueTask<TftpPacket?> AskAsync(TftpPacket packet, Func<TftpPacket, bool> isAnswer, int tries, CancellationToken cancel)
    {
        for (var tried = 0; tried < tries; tried++)
        {
            await SendAsync(packet, cancel);
            using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
            patience.CancelAfter(TimeSpan.FromSeconds(Math.Min(1 << tried, LongestWaitSeconds)));
            try
            {
                while (true)
                {
                    var reply = await ReceiveAsync(patience.Token);
                    if (isAnswer(reply))
                    {
                        return reply;
                    }

                    // A repeated block means that our acknowledgement was lost. Answering a repeated acknowledgement
                    // would double every later block (RFC 1123, section 4.2.3.1).
                    if (packet.Opcode == TftpOpcode.Acknowledgement && reply.Number == packet.Number)
                    {
                        await SendAsync(packet, cancel);
                    }
                }
            }
            catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
            {
                transfer.Log.Info($"No answer from {_peer ?? server} yet");
            }
            catch (SocketException error) when (_peer is not null && error.SocketErrorCode == SocketError.ConnectionReset)
            {
                // Windows reports here that some earlier packet met a closed port, which need not be the peer's.
            }
        }

        return null;
    }

    public void Dispose()
    {
        if (_peer is not null && !HasEnded)
        {
            // Of the errors, this is the one by which RFC 2347 lets a client back out.
            Notify(_peer, 8, "The client ended the transfer");
        }

        _socket.Dispose();
    }

    private async ValueTask<TftpPacket> ReceiveAsync(CancellationToken cancel)
    {
        while (true)
        {
            var received = await _socket.ReceiveFromAsync(_buffer, server, cancel);
            var sender = (IPEndPoint)received.RemoteEndPoint;
            if (_peer is null && sender.Address.Equals(server.Address))
            {
                (transfer.Result.RemoteEndPoint, transfer.Result.LocalEndPoint) = (_peer = sender, _socket.LocalEndPoint);
            }

            if (sender.Equals(_peer))
            {
                var packet = TftpPacket.Parse(_buffer.AsMemory(0, received.ReceivedBytes));
                HasEnded = packet.Opcode == TftpOpcode.Error;
                return HasEnded ? throw packet.ToFailure(transfer.Url.ToString()) : packet;
            }

            // A request that was sent twice starts a second transfer at the server, which this ends.
            if (!sender.Address.Equals(server.Address))
            {
                Stranger = sender.Address;
            }
            else if (_buffer is not [0, (byte)TftpOpcode.Error, ..])
            {
                Notify(sender, 5, "Unknown transfer ID");
            }
        }
    }

    private void Notify(IPEndPoint receiver, ushort error, string text)
    {
        try
        {
            _socket.SendTo(TftpPacket.OfStrings(TftpOpcode.Error, error, text).ToBytes(), receiver);
        }
        catch (SocketException)
        {
            // An error packet is a courtesy.
        }
    }
}
