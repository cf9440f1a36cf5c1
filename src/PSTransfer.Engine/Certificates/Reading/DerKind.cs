namespace PSTransfer.Engine.Certificates.Reading;

internal enum DerKind
{
    Unknown,
    Certificate,
    Crl,
    Request,
    PublicKey,
    RsaPublicKey,
    Pkcs8Key,
    EncryptedPkcs8Key,
    RsaKey,
    EcKey,
    Pkcs7,
    Pkcs12,
}
