using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Certificates;

internal static class StoredIssuers
{
    /// <summary>The chain above a certificate, as far as the system's stores have it. Nothing is fetched.</summary>
    public static List<X509Certificate2> Of(X509Certificate2 certificate)
    {
        using var chain = new X509Chain { ChainPolicy = { DisableCertificateDownloads = true, RevocationMode = X509RevocationMode.NoCheck } };

        // Without its key, as each copy that the chain makes would hold on to the key's file.
        using var bare = new X509Certificate2(certificate.RawData);
        chain.Build(bare);
        return [.. chain.ChainElements.Skip(1).Select(element => element.Certificate)];
    }
}
