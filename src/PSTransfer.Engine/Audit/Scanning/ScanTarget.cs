using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Audit.Scanning;

/// <param name="Dial">Opens a fresh plain stream that is ready for a ClientHello, within a time limit of its own.</param>
internal sealed record ScanTarget(TlsTarget Peer, TlsContext Context, Func<CancellationToken, Task<Stream>> Dial, TransferLog Log)
{
    /// <summary>How long a server may take over one probe, once it is connected.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>Gives the Strict-Transport-Security header, or null. Only a verified HTTPS endpoint may be asked.</summary>
    public Func<CancellationToken, Task<string?>>? FetchHsts { get; init; }

    /// <summary>The certificate that has been judged already. The scan judges any other that it meets.</summary>
    public CertificateInfo? Leaf { get; init; }
}
