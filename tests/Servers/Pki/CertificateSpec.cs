using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>What to put in a test certificate. The defaults make a good server certificate for loopback.</summary>
public sealed record CertificateSpec
{
    public const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";
    public const string ClientAuthentication = "1.3.6.1.5.5.7.3.2";
    public const string OcspSigning = "1.3.6.1.5.5.7.3.9";

    /// <summary>A common name, or a whole distinguished name.</summary>
    public string Subject { get; init; } = "localhost";

    /// <summary>DNS names and addresses. An authority has none unless they are given.</summary>
    public string[]? Names { get; init; }

    public bool IsAuthority { get; init; }

    public bool HasKeyUsage { get; init; } = true;

    public int? PathLength { get; init; }

    public DateTimeOffset NotBefore { get; init; } = DateTimeOffset.UtcNow.AddDays(-100);

    public DateTimeOffset NotAfter { get; init; } = DateTimeOffset.UtcNow.AddDays(200);

    /// <summary>Zero gives an elliptic curve key, which is much quicker to make.</summary>
    public int RsaBits { get; init; }

    /// <summary>Takes this certificate's key, as a cross-signature or a renewal does.</summary>
    public TestCertificate? KeyOf { get; init; }

    /// <summary>SHA256, or SHA1 or MD5 for a weak signature.</summary>
    public string Hash { get; init; } = "SHA256";

    /// <summary>Has an RSA issuer sign with PSS and SHA-256.</summary>
    public int? PssSaltLength { get; init; }

    /// <summary>Extended key usages. A leaf has server and client unless they are given.</summary>
    public string[]? Purposes { get; init; }

    /// <summary>Where the issuer's certificate can be fetched.</summary>
    public string? IssuerUrl { get; init; }

    public string? CrlUrl { get; init; }

    public string? OcspUrl { get; init; }

    /// <summary>Added as they are, each in place of a default extension of the same kind.</summary>
    public X509Extension[] Extensions { get; init; } = [];
}
