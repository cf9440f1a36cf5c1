namespace PSTransfer;

/// <summary>The file that a leaf and its chain were written to. It holds no key.</summary>
public sealed class CertificateFileInfo
{
    public string Path { get; init; } = "";

    public CaBundleFormat Format { get; init; }

    /// <summary>Where the private key is, which may be <see cref="Path"/>. Null where none was written.</summary>
    public string? KeyFile { get; init; }

    public bool IsKeyEncrypted { get; init; }

    /// <summary>The certificates in the file's order, the leaf first.</summary>
    public CertificateInfo[] Chain { get; init; } = [];

    /// <summary>Those that were given and are not in the file.</summary>
    public CertificateInfo[] LeftOut { get; init; } = [];

    /// <summary>The path, so that the object can be given to -CertificateFile.</summary>
    public override string ToString() => Path;
}
