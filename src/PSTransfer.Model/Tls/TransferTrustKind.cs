namespace PSTransfer;

public enum TransferTrustKind
{
    /// <summary>The key of the TLS server at one host and port.</summary>
    Pin,

    /// <summary>A CA, for a host or a pattern of hosts, on any port.</summary>
    Anchor,

    /// <summary>The key of the SSH server at one host and port.</summary>
    HostKey,
}
