using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>A certificate, with the facts that people look for as plain properties.</summary>
public sealed class CertificateInfo : ICertificateHolder
{
    private static readonly ConditionalWeakTable<X509Certificate, CertificateInfo> Owners = [];

    private readonly Lazy<X509Certificate2> _certificate;

    public CertificateInfo(X509Certificate2 certificate)
        : this(certificate.RawData)
    {
    }

    // Parsing is put off, because a trust store holds hundreds of which one is used.
    internal CertificateInfo(byte[] der)
    {
        Der = der;
        _certificate = new(() =>
        {
            var certificate = new X509Certificate2(der);
            Owners.Add(certificate, this);
            return certificate;
        });
    }

    public string Subject => PrintableText.Line(Certificate.Subject);

    public string Issuer => PrintableText.Line(Certificate.Issuer);

    /// <summary>The common name, or the nearest thing to one.</summary>
    public string Name => PrintableText.Line(Certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false));

    public string IssuerName => PrintableText.Line(Certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: true));

    public string[] DnsNames => CertificateFacts.DnsNames(Certificate);

    public string[] IPAddresses => CertificateFacts.IPAddresses(Certificate);

    public DateTime NotBefore => Certificate.NotBefore;

    public DateTime NotAfter => Certificate.NotAfter;

    public int DaysRemaining => (int)Math.Floor((NotAfter.ToUniversalTime() - DateTime.UtcNow).TotalDays);

    /// <summary>It names itself, and no other key, as its issuer. That says nothing of whether it can be trusted.</summary>
    public bool IsSelfSigned => CertificateFacts.IsSelfSigned(Certificate);

    /// <summary>Its basic constraints let it issue certificates, or it is a version 1 root from before there were any.</summary>
    public bool IsCertificateAuthority => CertificateFacts.IsAuthority(Certificate) || (CertificateFacts.Version(Certificate) == 1 && IsSelfSigned);

    /// <summary>Its extended key usages, such as ServerAuthentication. None means any.</summary>
    public string[] Purposes => CertificateFacts.Purposes(Certificate);

    public string KeyAlgorithm => OidNames.Of(Certificate.PublicKey.Oid);

    /// <summary>In bits; zero for a kind of key that the platform cannot read.</summary>
    public int KeySize => CertificateFacts.KeySize(Certificate.PublicKey);

    public string SignatureAlgorithm => OidNames.Of(Certificate.SignatureAlgorithm);

    public string SerialNumber => Certificate.SerialNumber;

    /// <summary>The SHA-1 hash by which Windows names certificates.</summary>
    public string Thumbprint => Certificate.Thumbprint;

    public string Sha256Fingerprint => BitConverter.ToString(SHA256.HashData(Der)).Replace('-', ':');

    public string PublicKeyPin => "sha256//" + Convert.ToBase64String(SHA256.HashData(PublicKeyDer));

    public string Pem => PemEncoding.WriteString("CERTIFICATE", Der) + "\n";

    X509Certificate2 ICertificateHolder.Certificate => Certificate;

    /// <summary>The file, store or server that it came from.</summary>
    public string? Source { get; init; }

    /// <summary>A server sent it and no trusted path vouches for it, so it must not become an anchor unchecked.</summary>
    public bool IsFromUnverifiedServer { get; init; }

    /// <summary>Where it starts in a text file.</summary>
    internal int? Line { get; init; }

    internal X509Certificate2 Certificate => _certificate.Value;

    internal byte[] Der { get; }

    internal byte[] PublicKeyDer => Certificate.PublicKey.ExportSubjectPublicKeyInfo();

    /// <summary>The object that a certificate was taken out of, so that unwrapping does not lose where it came from.</summary>
    internal static CertificateInfo Of(X509Certificate certificate) =>
        Owners.TryGetValue(certificate, out var owner) ? owner : new(certificate.GetRawCertData());

    public override string ToString() => Subject;
}
