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

    internal SshOptions WithPaths(PathResolver resolve) => this with { KnownHostsFile = resolve.Optional(KnownHostsFile) };
}
