namespace PSTransfer.Engine.Trust;

/// <summary>Gets a certificate or a CRL, or posts an OCSP request. It throws <see cref="TransferException"/>.</summary>
internal delegate Task<byte[]> Fetch(Uri url, byte[]? ocspRequest, CancellationToken cancel);

/// <summary>What is to be judged.</summary>
/// <param name="Chain">The certificates in the order in which they came.</param>
internal sealed record Peer(IReadOnlyList<CertificateInfo> Chain)
{
    /// <summary>In a handshake the leaf is always the first.</summary>
    public int LeafIndex { get; init; }

    /// <summary>The name or address that the leaf must cover. Without one, names are not checked.</summary>
    public string? HostName { get; init; }

    /// <summary>The port of the URL, which a stored pin is for. A file has none.</summary>
    public int? Port { get; init; }

    /// <summary>The OCSP response that came with the handshake.</summary>
    public byte[]? Staple { get; init; }

    public CertificatePurpose Purpose { get; init; }

    /// <summary>Unset, it is now.</summary>
    public DateTimeOffset? Time { get; init; }

    /// <summary>More certificates to build a path from. They are not trusted, and need not be used.</summary>
    public IReadOnlyList<CertificateInfo> Intermediates { get; init; } = [];

    /// <summary>Unset, the chain came from files, and remedies repeat <see cref="OfflineCommand"/>.</summary>
    public RemedyTarget? Target { get; init; }

    /// <summary>The call that judged the files, without its trust parameters.</summary>
    public string OfflineCommand { get; init; } = "Test-CertificateChain <file>";

    /// <summary>What another command needs to open the same files.</summary>
    public string PasswordArgument { get; init; } = "";
}

/// <summary>How the commands in a remedy reach the peer again.</summary>
/// <param name="Url">What the user asked for, also when the peer is the proxy.</param>
internal sealed record RemedyTarget(string Url, RouteOptions Route, bool IsProxy = false)
{
    /// <summary>When the peer is the proxy: its URL, where the route does not name it.</summary>
    public string? ProxyUrl { get; init; }

    /// <summary>The user's own options, where the peer is judged under ones that are already mended.</summary>
    public TlsOptions? Asked { get; init; }
}
