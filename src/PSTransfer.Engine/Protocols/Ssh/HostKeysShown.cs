namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The cause of a refusal where <see cref="NoKey"/> was asked for: the server has shown all its keys, and got no login.</summary>
internal sealed class HostKeysShown(SshHost host, List<SshKey> keys, List<KnownHost> known) : Exception("The server's host keys were only looked at.")
{
    /// <summary>A fingerprint that no key has.</summary>
    public const string NoKey = "SHA256:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

    public SshHost Host => host;

    /// <summary>The one that a transfer would meet comes first.</summary>
    public List<SshKey> Keys => keys;

    /// <summary>Its lines in known_hosts.</summary>
    public List<KnownHost> Known => known;
}
