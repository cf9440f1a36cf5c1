namespace PSTransfer;

public enum CaBundleFormat
{
    Pem,

    /// <summary>A folder with a PEM file for each certificate, named as <c>openssl rehash</c> names them.</summary>
    HashedDirectory,
    Pkcs7,
    Pkcs12,
    Jks,

    /// <summary>One certificate, which is all that the format holds.</summary>
    Der,
}
