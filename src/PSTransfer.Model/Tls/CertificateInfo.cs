using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>A certificate, with the facts that people look for as plain properties.</summary>
public sealed class CertificateInfo
{
    private readonly Lazy<X509Certificate2> _certificate;

    public CertificateInfo(X509Certificate2 certificate)
        : this(certificate.RawData)
    {
    }

    // Parsing is put off, because a trust store holds hundreds of which one is used.
    internal CertificateInfo(byte[] der)
    {
        Der = der;
        _certificate = new(() => new X509Certificate2(der));
    }

    public string Subject => PrintableText.Line(Certificate.Subject);

    public string Issuer => PrintableText.Line(Certificate.Issuer);

    /// <summary>The common name, or the nearest thing to one.</summary>
    public string Name => PrintableText.Line(Certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false));

    public DateTime NotBefore => Certificate.NotBefore;

    public DateTime NotAfter => Certificate.NotAfter;

    public int DaysRemaining => (int)Math.Floor((NotAfter.ToUniversalTime() - DateTime.UtcNow).TotalDays);

    public string Sha256Fingerprint => BitConverter.ToString(SHA256.HashData(Der)).Replace('-', ':');

    public string PublicKeyPin =>
        "sha256//" + Convert.ToBase64String(SHA256.HashData(Certificate.PublicKey.ExportSubjectPublicKeyInfo()));

    public string Pem => PemEncoding.WriteString("CERTIFICATE", Der) + "\n";

    public X509Certificate2 Certificate => _certificate.Value;

    /// <summary>The file, store or server that it came from.</summary>
    public string? Source { get; init; }

    /// <summary>A server sent it and no trusted path vouches for it, so it must not become an anchor unchecked.</summary>
    public bool IsFromUnverifiedServer { get; init; }

    internal byte[] Der { get; }

    public override string ToString() => Subject;
}
