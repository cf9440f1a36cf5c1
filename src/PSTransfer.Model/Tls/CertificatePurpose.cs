namespace PSTransfer;

/// <summary>What a certificate must be fit for.</summary>
public enum CertificatePurpose
{
    Server,
    Client,
    Any,
}
