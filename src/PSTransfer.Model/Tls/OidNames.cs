using System.Security.Cryptography;

namespace PSTransfer;

/// <summary>Names that stay the same on every system and in every language, which the platform's friendly names do not.</summary>
internal static class OidNames
{
    public static string Of(Oid oid) => oid.Value switch
    {
        "1.2.840.113549.1.1.1" => "RSA",
        "1.2.840.113549.1.1.10" => "RSA-PSS",
        "1.2.840.10045.2.1" => "EC",
        "1.2.840.10040.4.1" => "DSA",
        "1.3.101.112" => "Ed25519",
        "1.3.101.113" => "Ed448",
        "1.2.840.113549.1.1.4" => "md5RSA",
        "1.2.840.113549.1.1.5" => "sha1RSA",
        "1.2.840.113549.1.1.11" => "sha256RSA",
        "1.2.840.113549.1.1.12" => "sha384RSA",
        "1.2.840.113549.1.1.13" => "sha512RSA",
        "1.2.840.10045.4.1" => "sha1ECDSA",
        "1.2.840.10045.4.3.2" => "sha256ECDSA",
        "1.2.840.10045.4.3.3" => "sha384ECDSA",
        "1.2.840.10045.4.3.4" => "sha512ECDSA",
        "1.3.6.1.5.5.7.3.1" => "ServerAuthentication",
        "1.3.6.1.5.5.7.3.2" => "ClientAuthentication",
        "1.3.6.1.5.5.7.3.3" => "CodeSigning",
        "1.3.6.1.5.5.7.3.4" => "EmailProtection",
        "1.3.6.1.5.5.7.3.8" => "TimeStamping",
        "1.3.6.1.5.5.7.3.9" => "OcspSigning",
        "2.5.29.37.0" => "Any",
        var other => other ?? "",
    };
}
