using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Audit.Scanning;

/// <summary>Remedies that the server's owner applies: what to do, and then how in the usual servers.</summary>
internal static class ServerSettings
{
    public static string[] Suites =>
    [
        "Allow only ECDHE suites with AES-GCM or ChaCha20.",
        "nginx: ssl_ciphers ECDHE+AESGCM:ECDHE+CHACHA20;",
        "Apache: SSLCipherSuite ECDHE+AESGCM:ECDHE+CHACHA20",
        "Windows: Disable-TlsCipherSuite -Name <suite>",
    ];

    public static string[] DiffieHellman =>
    [
        "Turn the DHE suites off, or give the server a larger group.",
        "OpenSSL: openssl dhparam -out dh.pem 3072",
        "nginx: ssl_dhparam dh.pem;",
    ];

    public static string[] Groups =>
    [
        "Allow only current groups, with X25519MLKEM768 first where the server has it.",
        "nginx: ssl_ecdh_curve X25519:prime256v1:secp384r1;",
        "Apache: SSLOpenSSLConfCmd Curves X25519:prime256v1:secp384r1",
        "Windows: Disable-TlsEccCurve -Name <curve>",
    ];

    public static string[] Signatures =>
    [
        "Take SHA-1 and MD5 out of the server's signature algorithms.",
        "OpenSSL 3: end the list of ciphers with @SECLEVEL=2",
        "GnuTLS: end the priority string with :-SIGN-RSA-SHA1:-SIGN-ECDSA-SHA1",
    ];

    public static string[] Compression => ["Turn TLS compression off.", "Apache: SSLCompression off", "OpenSSL: Options = -Compression"];

    public static string[] Stapling => ["Turn OCSP stapling on.", "nginx: ssl_stapling on;", "Apache: SSLUseStapling on"];

    public static string[] Hsts(long seconds) =>
    [
        "Send the header with every answer.",
        $"nginx: add_header Strict-Transport-Security \"max-age={seconds}\" always;",
        $"Apache: Header always set Strict-Transport-Security \"max-age={seconds}\"",
    ];

    public static string[] Versions(TlsVersion minimum)
    {
        string[] kept = minimum == TlsVersion.Tls13 ? ["TLSv1.3"] : ["TLSv1.2", "TLSv1.3"];
        return
        [
            $"Turn off the versions below {TlsOffer.NameOf(minimum)}.",
            $"nginx: ssl_protocols {string.Join(' ', kept)};",
            $"Apache: SSLProtocol -all +{string.Join(" +", kept)}",
            @"Windows: set Enabled to 0 under SCHANNEL\Protocols\<version>\Server",
        ];
    }
}
