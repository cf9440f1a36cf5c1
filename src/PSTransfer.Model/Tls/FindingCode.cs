namespace PSTransfer;

public enum FindingCode
{
    Expired = 1,
    NotYetValid = 2,
    NameMismatch = 3,
    SelfSigned = 4,

    /// <summary>The chain ends in a root that is not trusted.</summary>
    UntrustedRoot = 5,

    /// <summary>The chain stops at a certificate whose issuer is nowhere to be found.</summary>
    UnknownIssuer = 6,

    /// <summary>The chain stops, and the absent link was found.</summary>
    MissingIntermediate = 7,
    BadSignature = 8,
    NotACertificateAuthority = 9,
    PathTooLong = 10,
    NameConstraintViolation = 11,
    PolicyViolation = 12,
    WrongPurpose = 13,
    UnknownCriticalExtension = 14,
    WeakKey = 15,
    WeakSignature = 16,
    Revoked = 17,
    RevocationUnknown = 18,
    StapleMissing = 19,
    PinMismatch = 20,
    ClientCertificateRequired = 21,
    ClientCertificateRejected = 22,
    NotTls = 23,
    NoCommonProtocol = 24,
    NoCommonCipher = 25,
    Unreachable = 26,

    /// <summary>A certificate breaks the rules of its format, so that it cannot be judged.</summary>
    Malformed = 27,

    /// <summary>The server does not offer, or refuses, the upgrade to TLS.</summary>
    StartTlsRefused = 28,

    /// <summary>The endpoint breaks a rule of the policy that it was tested against.</summary>
    PolicyNotMet = 29,

    /// <summary>The private key that was given is not the leaf's.</summary>
    KeyMismatch = 30,

    ExpiresSoon = 100,
    ChainOutOfOrder = 101,
    UnusedCertificate = 102,
    CommonNameOnly = 103,

    /// <summary>This address shows another certificate than most of those behind the name.</summary>
    CertificateDiffers = 104,

    /// <summary>The endpoint passes a profile, but not all that the profile recommends.</summary>
    PolicyAdvice = 105,

    // From here on, only a scan finds them.
    WeakProtocol = 200,
    WeakCipher = 201,
    WeakKeyExchange = 202,
    CompressionEnabled = 203,
    InsecureRenegotiation = 204,

    /// <summary>Some clients get another certificate than the report's, and that one has a fault.</summary>
    OtherCertificateInvalid = 205,
    NoForwardSecrecy = 206,
    WeakHandshakeSignature = 207,
    NoFallbackProtection = 208,
    CbcCipher = 209,
    ScanIncomplete = 210,
}
