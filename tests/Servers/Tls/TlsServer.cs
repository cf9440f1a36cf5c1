using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text;
using Org.BouncyCastle.Tls;

namespace PSTransfer.TestServers;

/// <summary>A TLS server that does as it is told, however wrong that is. It answers one HTTP request a connection.</summary>
public sealed class TlsServer(TlsServerSpec spec) : LoopbackServer(spec.Address)
{
    public const string Greeting = "Hello over TLS";

    private readonly ConcurrentQueue<TlsVisit> _visits = new();

    public string Url => $"https://localhost:{Port}";

    /// <summary>Waits until each connection has ended, so that nothing more can be added.</summary>
    public TlsVisit[] Visits
    {
        get
        {
            TlsVisit[] visits = [.. _visits];
            return Task.WaitAll([.. visits.Select(visit => visit.Ended.Task)], TimeSpan.FromMinutes(1))
                ? visits
                : throw new TimeoutException("A client has left its connection open.");
        }
    }

    public static TlsServer Serve(params TestCertificate[] chain) => new(new() { Chain = chain });

    // BouncyCastle's streams block, so each connection has a thread.
    protected override Task ServeAsync(NetworkStream connection, CancellationToken stopped) =>
        Task.Factory.StartNew(() => Serve(connection), stopped, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Serve(NetworkStream connection)
    {
        var visit = new TlsVisit();
        _visits.Enqueue(visit);
        try
        {
            // A second stream that does not own the socket, so that an alert is not overtaken by the reset of an early close.
            var protocol = new Protocol(new NetworkStream(connection.Socket));
            var peer = new TlsServerPeer(spec, visit, () => connection.Socket.Shutdown(SocketShutdown.Send));
            protocol.Accept(peer);
            visit.IsHandshakeFinished = true;
            if (spec.InsistsOnRenegotiation)
            {
                protocol.SendHelloRequest();
            }
            else if (spec.ClearText is { } text)
            {
                Array.ForEach(Encoding.Latin1.GetBytes(text), connection.WriteByte);
            }
            else if (!peer.HasRefused)
            {
                Answer(protocol.Stream, visit);
                if (!spec.ClosesWithoutNotice)
                {
                    protocol.Close();
                }
            }
        }
        finally
        {
            visit.Ended.SetResult();
            connection.Socket.Shutdown(SocketShutdown.Send);
            connection.CopyTo(Stream.Null);
        }
    }

    private static void Answer(Stream stream, TlsVisit visit)
    {
        while (stream.ReadByte() is >= 0 and var next)
        {
            visit.Request += (char)next;
            if (visit.Request.EndsWith("\r\n\r\n", StringComparison.Ordinal))
            {
                stream.Write(Encoding.ASCII.GetBytes(ScriptedServer.Reply(200, Greeting, "Connection: close")));
                return;
            }
        }
    }

    private sealed class Protocol(Stream stream) : TlsServerProtocol(stream)
    {
        public void SendHelloRequest() => SafeWriteRecord(ContentType.handshake, [0, 0, 0, 0], 0, 4);
    }
}
