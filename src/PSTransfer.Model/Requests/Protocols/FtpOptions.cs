namespace PSTransfer;

public sealed record FtpOptions
{
    /// <summary>The server connects to us for data.</summary>
    public bool Active { get; set; }

    /// <summary>Where to listen, as <c>curl --ftp-port</c> takes it. It implies <see cref="Active"/>.</summary>
    public string? ActiveAddress { get; set; }

    public bool NoEprt { get; set; }

    public bool NoEpsv { get; set; }

    public bool SendPret { get; set; }

    /// <summary>Connects to the address in a PASV reply, not to the server's own.</summary>
    public bool UsePasvAddress { get; set; }

    public FtpCwdMethod CwdMethod { get; set; }

    [Unlisted]
    internal string? Account { get; set; }

    /// <summary>A command to try when USER is refused.</summary>
    public string? AlternativeToUser { get; set; }

    /// <summary>Requires TLS for the login, and leaves the data in the clear.</summary>
    public bool ProtectControlOnly { get; set; }
}
