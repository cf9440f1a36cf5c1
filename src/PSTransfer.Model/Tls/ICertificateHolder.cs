using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>
/// PowerShell shows an interface's property like any other, but ConvertTo-Json passes over it inside a result or a report,
/// where it would otherwise write some 600 lines of bytes and handles for each certificate.
/// </summary>
public interface ICertificateHolder
{
    X509Certificate2? Certificate { get; }
}
