using System.Runtime.InteropServices;

namespace PSTransfer.TestServers;

/// <summary>The part of OpenSSL 3 that <see cref="RenegotiatingServer"/> needs.</summary>
internal static class LibSsl
{
    private const string Library = "libssl.so.3";

    public delegate int VerifyCallback(int isValid, nint store);

    [DllImport(Library)]
    public static extern nint TLS_server_method();

    [DllImport(Library)]
    public static extern nint SSL_CTX_new(nint method);

    [DllImport(Library)]
    public static extern void SSL_CTX_free(nint context);

    [DllImport(Library)]
    public static extern nint SSL_new(nint context);

    [DllImport(Library)]
    public static extern void SSL_free(nint ssl);

    [DllImport(Library)]
    public static extern void SSL_ctrl(nint ssl, int command, nint number, nint pointer);

    [DllImport(Library)]
    public static extern void SSL_set_options(nint ssl, ulong options);

    [DllImport(Library)]
    public static extern void SSL_set_fd(nint ssl, int socket);

    [DllImport(Library)]
    public static extern void SSL_set_verify(nint ssl, int mode, VerifyCallback callback);

    [DllImport(Library)]
    public static extern int SSL_use_certificate_ASN1(nint ssl, byte[] der, int length);

    [DllImport(Library)]
    public static extern int SSL_use_PrivateKey_ASN1(int type, nint ssl, byte[] der, nint length);

    [DllImport(Library)]
    public static extern int SSL_accept(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_renegotiate(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_renegotiate_pending(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_verify_client_post_handshake(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_do_handshake(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_is_init_finished(nint ssl);

    [DllImport(Library)]
    public static extern nint SSL_get0_peer_certificate(nint ssl);

    [DllImport(Library)]
    public static extern int SSL_peek(nint ssl, [Out] byte[] buffer, int length);

    [DllImport(Library)]
    public static extern int SSL_read(nint ssl, [Out] byte[] buffer, int length);

    [DllImport(Library)]
    public static extern int SSL_write(nint ssl, byte[] buffer, int length);
}
