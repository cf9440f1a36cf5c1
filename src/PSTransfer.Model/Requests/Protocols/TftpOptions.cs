namespace PSTransfer;

public sealed record TftpOptions
{
    /// <summary>From 8 to 65464 bytes. The server may choose less.</summary>
    public int BlockSize { get; set; } = 512;

    /// <summary>Leaves out the options of RFC 2347, for servers that choke on them.</summary>
    public bool NoOptions { get; set; }
}
