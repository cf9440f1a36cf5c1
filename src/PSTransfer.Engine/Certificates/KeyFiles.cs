using System.Runtime.CompilerServices;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Certificates;

/// <summary>
/// Windows and macOS keep a certificate's key in a file until the certificate is disposed or collected, and an ending process does neither.
/// </summary>
internal sealed class KeyFiles
{
    private readonly ConditionalWeakTable<X509Certificate2, object?> _owners = [];

    static KeyFiles() => AppDomain.CurrentDomain.ProcessExit += (_, _) => OfThisProcess.Remove();

    public static KeyFiles OfThisProcess { get; } = new();

    public X509Certificate2 Track(X509Certificate2 certificate)
    {
        _owners.Add(certificate, null);
        return certificate;
    }

    public void Remove()
    {
        foreach (var (certificate, _) in _owners)
        {
            certificate.Dispose();
        }
    }
}
