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

    ExpiresSoon = 100,
    ChainOutOfOrder = 101,
    UnusedCertificate = 102,
    CommonNameOnly = 103,
}
