using System.Collections.Concurrent;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;

namespace PSTransfer.TestServers;

/// <summary>Puts TLS in front of a plain loopback port. It resumes sessions, and takes any client certificate or none.</summary>
public sealed class TlsFront(TestCertificate leaf, int plainPort) : LoopbackServer
{
    /// <summary>The subject of each handshake's client certificate, or nothing.</summary>
    public ConcurrentQueue<string> Clients { get; } = new();

    protected override async Task ServeAsync(NetworkStream connection, CancellationToken stopped)
    {
        await using var secured = new SslStream(connection);
        await secured.AuthenticateAsServerAsync(ServerTls.Options(leaf, asksForCertificate: true), stopped);
        Clients.Enqueue(secured.RemoteCertificate?.Subject ?? "");
        using var plain = new TcpClient(AddressFamily.InterNetwork) { NoDelay = true };
        await plain.ConnectAsync(IPAddress.Loopback, plainPort, stopped);
        await Task.WhenAny(secured.CopyToAsync(plain.GetStream(), stopped), plain.GetStream().CopyToAsync(secured, stopped));
        await secured.ShutdownAsync();
    }
}
