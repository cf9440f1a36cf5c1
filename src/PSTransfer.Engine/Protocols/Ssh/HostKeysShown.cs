using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The cause of a refusal where <see cref="NoKey"/> was asked for: the server has shown all its keys, and got no login.</summary>
internal sealed class HostKeysShown(TransferUrl url, List<SshKey> keys) : Exception("The server's host keys were only looked at.")
{
    /// <summary>A fingerprint that no key has.</summary>
    public const string NoKey = "SHA256:AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

    /// <summary>The host and port under which its key is looked up.</summary>
    public TransferUrl Url => url;

    /// <summary>The one that a transfer would meet comes first.</summary>
    public List<SshKey> Keys => keys;
}
