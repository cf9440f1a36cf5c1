using PSTransfer.Engine.Audit.Scanning.Registries;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>One question to a server: what a ClientHello offers, and how far its handshake goes.</summary>
internal sealed record Hello(TlsVersion Version, int[] Suites)
{
    /// <summary>Some old servers read only 64 suites, and others fail on more than 128. Two places are kept for signals.</summary>
    public const int MaximumSuites = 62;

    /// <summary>With a longer ticket, a hello might not fit in one record.</summary>
    public const int MaximumTicketBytes = 12 * 1024;

    public Depth Depth { get; init; }

    public int[] Groups { get; init; } = GroupRegistry.All;

    public int[] Signatures { get; init; } = SignatureRegistry.All;

    /// <summary>Says that certificates may be signed with any scheme of the registry, however few <see cref="Signatures"/> are left.</summary>
    public bool NamesCertificateSignatures { get; init; }

    public string[] Alpn { get; init; } = [];

    public bool OffersCompression { get; init; }

    public bool IsFallback { get; init; }

    /// <summary>Up to TLS 1.2: a session to resume.</summary>
    public byte[] SessionId { get; init; } = [];

    /// <summary>Up to TLS 1.2: a ticket to resume with, or an empty one to ask for one.</summary>
    public byte[]? Ticket { get; init; }

    public Tls13Ticket? Tls13Ticket { get; init; }
}
