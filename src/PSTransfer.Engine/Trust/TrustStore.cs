using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Trust;

/// <summary>The certificates that may end a path.</summary>
internal sealed record TrustStore(string Source, IReadOnlyList<CertificateInfo> Certificates)
{
    public static TrustStore Default() =>
        (Environment.GetEnvironmentVariable("CURL_CA_BUNDLE") ?? Environment.GetEnvironmentVariable("SSL_CERT_FILE")) is { Length: > 0 } file
            ? new(file, ReadPem(file))
            : System();

    public static CertificateInfo[] ReadPem(string path)
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(path);
        return [.. certificates.Select(certificate => new CertificateInfo(certificate))];
    }

    public static TrustStore System()
    {
        using var store = new X509Store(StoreName.Root, StoreLocation.LocalMachine, OpenFlags.ReadOnly);
        return new("the system store", [.. store.Certificates.Select(certificate => new CertificateInfo(certificate))]);
    }
}
