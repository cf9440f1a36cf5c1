namespace PSTransfer;

public enum TlsChangeKind
{
    /// <summary>The baseline has no report on this endpoint, or on this address of it.</summary>
    New,
    Certificate,
    Issuer,
    Key,

    /// <summary>The same certificate comes with other intermediates.</summary>
    Chain,
    Findings,
    Versions,
}
