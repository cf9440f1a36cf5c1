using PSTransfer.Engine.Tls.Managed;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Tls;

/// <summary>The peer of one handshake.</summary>
/// <param name="Host">A name in ASCII, or an address without brackets.</param>
internal sealed record TlsTarget(string Host, RemedyTarget Remedy, Fetch Fetch)
{
    /// <summary>That of the URL, wherever the route leads.</summary>
    public int Port { get; init; }

    public string[] Alpn { get; init; } = [];

    /// <summary>Lets SslStream resume an earlier session. The peer is judged all the same.</summary>
    public bool AllowResume { get; init; }

    /// <summary>The server name for SslStream to send, under which it keeps the session. The certificate is not judged by it.</summary>
    public string? SessionName { get; init; }

    /// <summary>The session for BouncyCastle to resume. The peer is judged all the same.</summary>
    public ResumableSession? Resumes { get; init; }

    /// <summary>Opens another plain stream to the same peer, to learn what it would accept after it has refused our offer.</summary>
    public Func<CancellationToken, Task<Stream>>? Redial { get; init; }
}
