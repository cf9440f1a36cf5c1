using System.Security;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer;

/// <summary>Whom to trust, who we are, and what the handshake may agree on. The names are the trust parameters'.</summary>
public sealed record TlsOptions
{
    public string[]? CaFile { get; set; }

    public string[]? CaPath { get; set; }

    public X509Certificate2[]? CaCertificate { get; set; }

    public bool UseSystemStore { get; set; }

    public string[]? CrlFile { get; set; }

    public RevocationMode Revocation { get; set; }

    public bool RequireStaple { get; set; }

    public bool FetchIntermediate { get; set; }

    /// <summary>Each is a list of <c>sha256//</c> hashes joined by semicolons, or the path of a key file.</summary>
    public string[]? PinnedPublicKey { get; set; }

    public FindingCode[]? AllowFinding { get; set; }

    public bool SkipCertificateCheck { get; set; }

    public X509Certificate2? Certificate { get; set; }

    public string? CertificateFile { get; set; }

    /// <summary>Of a certificate in the personal stores, or after its store, as in <c>LocalMachine\My\</c>.</summary>
    public string? CertificateThumbprint { get; set; }

    public string? KeyFile { get; set; }

    public SecureString? CertificatePassword { get; set; }

    public TlsVersion? MinimumTlsVersion { get; set; }

    public TlsVersion? MaximumTlsVersion { get; set; }

    /// <summary>IANA or OpenSSL names.</summary>
    public string[]? CipherSuite { get; set; }

    public string[]? Curve { get; set; }

    /// <summary>What the server may sign the handshake with: names such as <c>ed25519</c>, or pairs such as <c>ECDSA+SHA256</c>.</summary>
    public string[]? SignatureAlgorithm { get; set; }

    /// <summary>The name to send and to verify, in place of the URL's host.</summary>
    public string? ServerName { get; set; }

    public string? SrpUserName { get; set; }

    public SecureString? SrpPassword { get; set; }

    public bool NoAlpn { get; set; }

    /// <summary>Whether anything is set, which shows that the user expects TLS.</summary>
    internal bool AsksForTls => this != new TlsOptions();

    internal static bool IsPinList(string pin) => pin.TrimStart().StartsWith("sha256/", StringComparison.OrdinalIgnoreCase);

    internal TlsOptions WithPaths(PathResolver resolve) => this with
    {
        CaFile = resolve.Each(CaFile),
        CaPath = resolve.Each(CaPath),
        CrlFile = resolve.Each(CrlFile),
        PinnedPublicKey = PinnedPublicKey?.Select(pin => IsPinList(pin) ? pin : resolve(pin)).ToArray(),
        CertificateFile = resolve.Optional(CertificateFile),
        KeyFile = resolve.Optional(KeyFile),
    };
}
