using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>A certificate, with the facts that people look for as plain properties.</summary>
public sealed class CertificateInfo : ICertificateHolder
{
    private static readonly ConditionalWeakTable<X509Certificate, CertificateInfo> Owners = [];

    private readonly Lazy<X509Certificate2> _certificate;
    private readonly Dictionary<string, object>? _madeUp;

    /// <summary>A stand-in for a mock. It holds no certificate, and is the only kind whose facts can be set.</summary>
    public CertificateInfo()
    {
        // The bytes only tell one stand-in from another.
        (Der, _madeUp) = (Guid.NewGuid().ToByteArray(), []);
        _certificate = new(() => throw new TransferException(
            TransferErrorCode.InvalidUsage, "This CertificateInfo was built from a hashtable, and holds no certificate."));
    }

    public CertificateInfo(X509Certificate2 certificate)
        : this(certificate.RawData) =>
        IsFromUnverifiedServer = Owners.TryGetValue(certificate, out var owner) && owner.IsFromUnverifiedServer;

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

    public string Subject { get => MadeUp("") ?? PrintableText.Line(Certificate.Subject); init => MakeUp(value); }

    public string Issuer { get => MadeUp("") ?? PrintableText.Line(Certificate.Issuer); init => MakeUp(value); }

    /// <summary>The common name, or the nearest thing to one.</summary>
    public string Name { get => MadeUp("") ?? SimpleName(forIssuer: false); init => MakeUp(value); }

    public string IssuerName { get => MadeUp("") ?? SimpleName(forIssuer: true); init => MakeUp(value); }

    public string[] DnsNames { get => MadeUp<string[]>([]) ?? CertificateFacts.DnsNames(Certificate); init => MakeUp(value); }

    public string[] IPAddresses { get => MadeUp<string[]>([]) ?? CertificateFacts.IPAddresses(Certificate); init => MakeUp(value); }

    public DateTime NotBefore
    {
        get => MadeUp<DateTime?>(DateTime.UnixEpoch) ?? CertificateFacts.Date(() => Certificate.NotBefore);
        init => MakeUp(value);
    }

    public DateTime NotAfter
    {
        get => MadeUp<DateTime?>(DateTime.UnixEpoch) ?? CertificateFacts.Date(() => Certificate.NotAfter);
        init => MakeUp(value);
    }

    public int DaysRemaining
    {
        get => MadeUp<int?>(null) ?? (int)Math.Floor((NotAfter.ToUniversalTime() - DateTime.UtcNow).TotalDays);
        init => MakeUp(value);
    }

    /// <summary>It names itself, and no other key, as its issuer. That says nothing of whether it can be trusted.</summary>
    public bool IsSelfSigned { get => MadeUp<bool?>(false) ?? CertificateFacts.IsSelfSigned(Certificate); init => MakeUp(value); }

    /// <summary>Its basic constraints let it issue certificates, or it is a version 1 root from before there were any.</summary>
    public bool IsCertificateAuthority
    {
        get => MadeUp<bool?>(false) ?? (CertificateFacts.IsAuthority(Certificate) || (CertificateFacts.Version(Certificate) == 1 && IsSelfSigned));
        init => MakeUp(value);
    }

    /// <summary>Its extended key usages, such as ServerAuthentication. None means any.</summary>
    public string[] Purposes { get => MadeUp<string[]>([]) ?? CertificateFacts.Purposes(Certificate); init => MakeUp(value); }

    public string KeyAlgorithm { get => MadeUp("") ?? OidNames.Of(Certificate.PublicKey.Oid); init => MakeUp(value); }

    /// <summary>In bits; zero for a kind of key that the platform cannot read.</summary>
    public int KeySize { get => MadeUp<int?>(0) ?? CertificateFacts.KeySize(Certificate.PublicKey); init => MakeUp(value); }

    public string SignatureAlgorithm { get => MadeUp("") ?? OidNames.Of(Certificate.SignatureAlgorithm); init => MakeUp(value); }

    public string SerialNumber { get => MadeUp("") ?? Certificate.SerialNumber; init => MakeUp(value); }

    /// <summary>The SHA-1 hash by which Windows names certificates.</summary>
    public string Thumbprint { get => MadeUp("") ?? Certificate.Thumbprint; init => MakeUp(value); }

    public string Sha256Fingerprint { get => MadeUp("") ?? BitConverter.ToString(SHA256.HashData(Der)).Replace('-', ':'); init => MakeUp(value); }

    public string PublicKeyPin { get => MadeUp("") ?? "sha256//" + Convert.ToBase64String(SHA256.HashData(PublicKeyDer)); init => MakeUp(value); }

    public string Pem { get => MadeUp("") ?? PemEncoding.WriteString("CERTIFICATE", Der) + "\n"; init => MakeUp(value); }

    X509Certificate2? ICertificateHolder.Certificate => _madeUp is null ? Certificate : null;

    /// <summary>The file, store or server that it came from.</summary>
    public string? Source { get; init; }

    /// <summary>A server sent it and no trusted path vouches for it, so it must not become an anchor unchecked.</summary>
    public bool IsFromUnverifiedServer { get; init; }

    /// <summary>Where it starts in a text file.</summary>
    internal int? Line { get; init; }

    internal X509Certificate2 Certificate => _certificate.Value;

    internal byte[] Der { get; }

    internal byte[] PublicKeyDer => CertificateFacts.PublicKeyInfo(Certificate.RawData);

    /// <summary>Lets the object go to any parameter that takes a certificate.</summary>
    public static implicit operator X509Certificate2(CertificateInfo info) => info.Certificate;

    /// <summary>The object that a certificate was taken out of, so that unwrapping does not lose where it came from.</summary>
    internal static CertificateInfo Of(X509Certificate certificate) =>
        Owners.TryGetValue(certificate, out var owner) ? owner : new(certificate.GetRawCertData());

    internal CertificateInfo With(bool isFromUnverifiedServer) => isFromUnverifiedServer == IsFromUnverifiedServer
        ? this
        : new(Der) { Source = Source, Line = Line, IsFromUnverifiedServer = isFromUnverifiedServer };

    public override string ToString() => Subject;

    private string SimpleName(bool forIssuer) => PrintableText.Label(Certificate.GetNameInfo(X509NameType.SimpleName, forIssuer));

    /// <summary>Null for a real certificate.</summary>
    private T? MadeUp<T>(T unset, [CallerMemberName] string fact = "") =>
        _madeUp is null ? default : _madeUp.GetValueOrDefault(fact) is T value ? value : unset;

    private void MakeUp(object value, [CallerMemberName] string fact = "") =>
        (_madeUp ?? throw new InvalidOperationException($"The {fact} of a real certificate cannot be changed."))[fact] = value;
}
