namespace PSTransfer;

/// <summary>The numbers are those on the wire, so versions compare by age.</summary>
public enum TlsVersion
{
    Ssl2 = 0x0002,
    Ssl3 = 0x0300,
    Tls10 = 0x0301,
    Tls11 = 0x0302,
    Tls12 = 0x0303,
    Tls13 = 0x0304,
}
