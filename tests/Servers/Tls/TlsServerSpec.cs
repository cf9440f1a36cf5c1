using System.Net;
using System.Net.Security;

namespace PSTransfer.TestServers;

/// <summary>How a <see cref="TlsServer"/> behaves. The defaults make an ordinary server of TLS 1.2 and 1.3.</summary>
public sealed record TlsServerSpec
{
    /// <summary>Sent exactly as given.</summary>
    public TestCertificate[] Chain { get; init; } = [];

    /// <summary>Signs the handshake in place of the first certificate's key, as an impostor does.</summary>
    public TestCertificate? KeyOf { get; init; }

    public byte[]? Staple { get; init; }

    /// <summary>0 for SSL 3, then 1 for TLS 1.0 up to 4 for TLS 1.3, as on the wire.</summary>
    public int MinimumVersion { get; init; } = 3;

    public int MaximumVersion { get; init; } = 4;

    public TlsCipherSuite[]? CipherSuites { get; init; }

    public bool PrefersOwnOrder { get; init; }

    /// <summary>By session ID, up to TLS 1.2.</summary>
    public bool Resumes { get; init; }

    /// <summary>The one key exchange group that it has, by its number on the wire.</summary>
    public int? Group { get; init; }

    /// <summary>Uses a Diffie-Hellman group of 1024 bits for the DHE suites.</summary>
    public bool HasSmallGroup { get; init; }

    /// <summary>Uses one of 768 bits.</summary>
    public bool HasTinyGroup { get; init; }

    /// <summary>Hangs up on a hello that offers a version above this one, as old appliances do.</summary>
    public int NewestTolerated { get; init; } = 4;

    /// <summary>Sent beneath TLS in place of an answer, as vsftpd sends its last words.</summary>
    public string? ClearText { get; init; }

    public string[] Alpn { get; init; } = [];

    /// <summary>Asks for a client certificate, and refuses one whose chain does not lead to this CA.</summary>
    public TestCertificate? ClientIssuer { get; init; }

    public bool RequiresClientCertificate { get; init; }

    /// <summary>Refuses a client as Kestrel does: it finishes the handshake, and then just closes.</summary>
    public bool RefusesSilently { get; init; }

    public bool ClosesWithoutNotice { get; init; }

    /// <summary>Asks for a second handshake in place of an answer, as IIS does for a client certificate, and then closes.</summary>
    public bool InsistsOnRenegotiation { get; init; }

    public IPAddress? Address { get; init; }
}
