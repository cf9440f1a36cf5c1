namespace PSTransfer;

public enum DevKeyAlgorithm
{
    /// <summary>ECDSA on P-256.</summary>
    Ec,
    Rsa,
}
