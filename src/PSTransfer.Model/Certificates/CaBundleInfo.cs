namespace PSTransfer;

/// <summary>A bundle that was written.</summary>
public sealed class CaBundleInfo
{
    public string Path { get; init; } = "";

    public CaBundleFormat Format { get; init; }

    public int Count => Certificates.Length;

    public CertificateInfo[] Certificates { get; init; } = [];

    public LeftOutCertificate[] LeftOut { get; init; } = [];

    /// <summary>The environment variables that point other programs at the bundle. Nothing is set for you.</summary>
    public Dictionary<string, string> Environment { get; init; } = [];

    /// <summary>The path, so that the object can be given to -CaFile.</summary>
    public override string ToString() => Path;
}
