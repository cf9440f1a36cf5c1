namespace PSTransfer;

/// <summary>For SFTP and SCP. As in curl, the private key and its password are the TLS options' KeyFile and CertificatePassword.</summary>
public sealed record SshOptions
{
    /// <summary>SHA-256 fingerprints of the host keys to accept. They suffice without known_hosts.</summary>
    public string[]? HostKeyFingerprint { get; set; }

    public string? HostKeyMd5 { get; set; }

    /// <summary>By default <c>.ssh/known_hosts</c> in the home folder.</summary>
    public string? KnownHostsFile { get; set; }

    public bool Compress { get; set; }

    /// <summary>An OpenSSH configuration, as for <c>ssh -F</c>. None is read by default.</summary>
    public string? ConfigFile { get; set; }

    /// <summary>Where the relative paths in <see cref="ConfigFile"/> start. Null while PowerShell is on a drive without files.</summary>
    internal string? WorkingFolder { get; private init; }

    internal SshOptions WithPaths(PathResolver resolve) => this with
    {
        KnownHostsFile = resolve.Optional(KnownHostsFile),
        ConfigFile = resolve.Optional(ConfigFile),
        WorkingFolder = ConfigFile is null ? null : FindWorkingFolder(resolve),
    };

    private static string? FindWorkingFolder(PathResolver resolve)
    {
        try
        {
            return resolve(".");
        }
        catch (TransferException)
        {
            return null;
        }
    }
}
