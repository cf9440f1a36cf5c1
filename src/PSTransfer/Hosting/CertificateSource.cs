using System.Security;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Hosting;

/// <summary>A file or folder that has yet to be read, or certificates that are at hand already.</summary>
internal sealed record CertificateSource(string Name, CertificateFile? AtHand = null)
{
    /// <summary>It is an item of the Cert: drive, and its name is its path there.</summary>
    public bool IsInStore => AtHand is not null && Name.StartsWith(CertificateSources.StoreDrive, StringComparison.Ordinal);

    /// <summary>It was piped as one certificate, and so may be a link of a chain that the next objects go on with.</summary>
    public bool IsLoose { get; init; }

    public CertificateFile ReadFile(TransferErrorCode errorCode, SecureString? password) => AtHand ?? CertificateFile.Read(Name, errorCode, password);

    public IReadOnlyList<CertificateFile> ReadFileOrFolder(TransferErrorCode errorCode, SecureString? password)
    {
        _ = AtHand?.RequireCertificates();
        return AtHand is null ? CertificateFolder.ReadFileOrFolder(Name, errorCode, password) : [AtHand];
    }
}
