using System.Net.Security;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Certificates;

namespace PSTransfer.Engine.Tls;

/// <summary>Hands a client identity to the system's library, once and only when that makes the handshake.</summary>
internal static class SystemKeys
{
    private static readonly ConditionalWeakTable<X509Certificate2, SslStreamCertificateContext> Contexts = [];

    public static SslStreamCertificateContext For(ClientIdentity identity) => Contexts.GetValue(
        identity.Certificate,
        certificate => OperatingSystem.IsWindows()
            ? SslStreamCertificateContext.Create(Stored(certificate), additionalCertificates: null, offline: true)
            : SslStreamCertificateContext.Create(certificate, [.. identity.Intermediates], offline: true));

    // Schannel runs in another process, and cannot reach a key that exists only in this one.
    private static X509Certificate2 Stored(X509Certificate2 certificate)
    {
        using var key = certificate.GetRSAPrivateKey() ?? (AsymmetricAlgorithm?)certificate.GetECDsaPrivateKey();
        return OperatingSystem.IsWindows() && key is RSACng { Key.IsEphemeral: true } or ECDsaCng { Key.IsEphemeral: true }
            ? KeyFiles.OfThisProcess.Track(new(certificate.Export(X509ContentType.Pkcs12), (string?)null, X509KeyStorageFlags.UserKeySet))
            : certificate;
    }
}
