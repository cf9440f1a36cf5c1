namespace PSTransfer;

/// <summary>A certificate that was offered for a bundle and is not in it.</summary>
public sealed record LeftOutCertificate(CertificateInfo Certificate, LeftOutReason Reason)
{
    public override string ToString() => $"{Certificate.Name} ({Reason})";
}
