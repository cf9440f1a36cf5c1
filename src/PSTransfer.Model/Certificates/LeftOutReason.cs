namespace PSTransfer;

public enum LeftOutReason
{
    Duplicate,
    Expired,
    NotACertificateAuthority,

    /// <summary>One of the sources says not to trust it for servers.</summary>
    Distrusted,
    OtherFingerprint,
}
