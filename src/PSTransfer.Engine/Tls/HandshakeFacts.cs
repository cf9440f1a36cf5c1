using System.Net.Security;

namespace PSTransfer.Engine.Tls;

/// <summary>What the peer has shown so far. It is filled in from the clear part of the handshake, and by the TLS library.</summary>
internal sealed class HandshakeFacts
{
    public TlsVersion? Version { get; set; }

    public TlsCipherSuite? CipherSuite { get; set; }

    public string? Alpn { get; set; }

    public byte[] SessionId { get; set; } = [];

    public bool IsCompressed { get; set; }

    /// <summary>Those of the server's hello, by their numbers.</summary>
    public Dictionary<int, byte[]> Extensions { get; set; } = [];

    /// <summary>Each certificate's encoding, in the order sent.</summary>
    public IReadOnlyList<byte[]> Chain { get; set; } = [];

    /// <summary>The size of the group that came with a DHE suite.</summary>
    public int? DiffieHellmanBits { get; set; }

    public byte[]? Staple { get; set; }

    public bool IsCertificateRequested { get; set; }

    /// <summary>The CAs that the request for a client certificate named.</summary>
    public IReadOnlyList<string> AcceptableIssuers { get; set; } = [];

    /// <summary>The fatal alert that the peer sent.</summary>
    public TlsAlert? Alert { get; set; }

    /// <summary>The start of what the peer sent, where that was not TLS.</summary>
    public byte[]? ForeignBytes { get; set; }

    /// <summary>The start of what it sent in place of a later record.</summary>
    public byte[]? ClearText { get; set; }

    /// <summary>It showed another certificate in a second handshake. From then on nothing passes in either direction.</summary>
    public Finding? CertificateChange { get; set; }

    public bool HasSpoken { get; set; }

    /// <summary>Something came after the handshake, and after any later request for our certificate. HTTP/2's settings count.</summary>
    public bool HasSentData { get; set; }

    /// <summary>It asked for a second handshake, which BouncyCastle cannot make.</summary>
    public bool WasDeniedRenegotiation { get; set; }

    /// <summary>The connection was closed or reset beneath TLS.</summary>
    public bool HasHungUp { get; set; }

    /// <summary>A server may ask at any time, and what it does next tells what it made of our answer.</summary>
    public void NoteCertificateRequest() => (IsCertificateRequested, HasSentData) = (true, false);

    public void RequireSameCertificate()
    {
        if (CertificateChange is { } change)
        {
            throw TlsClient.ToException([change], cause: null);
        }
    }

    public TlsInfo ToInfo() => new()
    {
        Version = Version ?? default,
        CipherSuite = CipherSuite is { } suite ? Offers.CipherSuites.NameOf(suite) : "",
        Alpn = Alpn,
        IsClientCertificateRequested = IsCertificateRequested,
        ClientCertificateIssuers = [.. AcceptableIssuers.Select(PrintableText.Line)],
    };
}
