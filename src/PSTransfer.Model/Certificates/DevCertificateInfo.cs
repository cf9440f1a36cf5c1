namespace PSTransfer;

/// <summary>A development certificate and its files. It holds no key.</summary>
public sealed class DevCertificateInfo
{
    public string CertificateFile { get; init; } = "";

    /// <summary>For PKCS#12, the same file as <see cref="CertificateFile"/>.</summary>
    public string KeyFile { get; init; } = "";

    /// <summary>The root that a peer must trust.</summary>
    public string CaFile { get; init; } = "";

    public CertificatePurpose Purpose { get; init; }

    public CertificateInfo? Certificate { get; init; }

    public CertificateInfo? CaCertificate { get; init; }

    /// <summary>The domains and networks that the CA is limited to. None means any.</summary>
    public string[] PermittedNames { get; init; } = [];

    public override string ToString() => CertificateFile;
}
