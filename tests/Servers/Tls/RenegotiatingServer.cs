using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Text;
using static PSTransfer.TestServers.LibSsl;

namespace PSTransfer.TestServers;

/// <summary>
/// Makes a second handshake before it answers, as IIS and Apache do for a folder that needs a client certificate.
/// Under TLS 1.3 that is post-handshake authentication. It runs on Linux's OpenSSL, as no managed server can change its certificate.
/// </summary>
public sealed class RenegotiatingServer(TestCertificate first, TestCertificate second) : LoopbackServer
{
    private static readonly VerifyCallback Accept = (_, _) => 1, Refuse = (_, _) => 0;

    public bool IsTls13 { get; set; }

    /// <summary>Does not wait for a request, as a mail or FTP server does not.</summary>
    public bool SpeaksFirst { get; set; }

    public bool AsksForCertificate { get; set; }

    public bool RefusesClient { get; set; }

    /// <summary>Refuses as IIS can: it finishes the handshake, and then just closes.</summary>
    public bool HangsUp { get; set; }

    public string Answer { get; set; } = ScriptedServer.Reply(200, TlsServer.Greeting, "Connection: close");

    /// <summary>For each connection that has ended: "certificate" if the client showed one, and "data" if it sent any after the answer.</summary>
    public BlockingCollection<string> Received { get; } = [];

    protected override Task ServeAsync(NetworkStream connection, CancellationToken stopped) =>
        Task.Factory.StartNew(() => Serve(connection), stopped, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static void Show(nint ssl, TestCertificate leaf)
    {
        const int EllipticCurve = 408;
        var (certificate, key) = (leaf.Certificate.RawData, leaf.Key.ExportPkcs8PrivateKey());
        if (SSL_use_certificate_ASN1(ssl, certificate, certificate.Length) != 1 || SSL_use_PrivateKey_ASN1(EllipticCurve, ssl, key, key.Length) != 1)
        {
            throw new InvalidOperationException("OpenSSL does not take the certificate.");
        }
    }

    private void Serve(NetworkStream connection)
    {
        const int SetMaximumVersion = 124;
        const ulong NoResumptionOnRenegotiation = 0x10000;
        var context = SSL_CTX_new(TLS_server_method());
        var ssl = SSL_new(context);
        SSL_ctrl(ssl, SetMaximumVersion, IsTls13 ? 0x0304 : 0x0303, 0);
        SSL_set_options(ssl, NoResumptionOnRenegotiation);
        SSL_set_fd(ssl, (int)connection.Socket.Handle);
        var hasData = Converse(ssl);
        Received.Add($"{(SSL_get0_peer_certificate(ssl) == 0 ? "" : "certificate")} {(hasData ? "data" : "")}".Trim());
        SSL_free(ssl);
        SSL_CTX_free(context);
        connection.Socket.Shutdown(SocketShutdown.Send);
        connection.CopyTo(Stream.Null);
    }

    private bool Converse(nint ssl)
    {
        const int Demand = 3, SetMode = 33, ClearMode = 78, AutoRetry = 4;
        var buffer = new byte[4096];
        Show(ssl, first);
        if (SSL_accept(ssl) != 1 || (!SpeaksFirst && SSL_read(ssl, buffer, buffer.Length) <= 0))
        {
            return false;
        }

        Show(ssl, second);
        SSL_set_verify(ssl, AsksForCertificate ? Demand : 0, RefusesClient ? Refuse : Accept);
        if ((IsTls13 ? SSL_verify_client_post_handshake(ssl) : SSL_renegotiate(ssl)) != 1 || SSL_do_handshake(ssl) != 1)
        {
            return false;
        }

        // Looking at no data at all drives the handshake to its end, as long as the library does not go on to wait for data.
        SSL_ctrl(ssl, ClearMode, AutoRetry, 0);
        _ = SSL_peek(ssl, buffer, 0);
        SSL_ctrl(ssl, SetMode, AutoRetry, 0);
        if (SSL_is_init_finished(ssl) != 1 || SSL_renegotiate_pending(ssl) != 0 || HangsUp)
        {
            return false;
        }

        var answer = Encoding.ASCII.GetBytes(Answer);
        return SSL_write(ssl, answer, answer.Length) > 0 && SSL_read(ssl, buffer, buffer.Length) > 0;
    }
}
