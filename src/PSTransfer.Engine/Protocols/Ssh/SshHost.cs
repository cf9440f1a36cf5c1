using System.Net.Sockets;
using PSTransfer.Engine.Protocols.Ssh.Config;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>An SSH server to log in to, with what a configuration says of it. A list of files that is null stands for the usual ones.</summary>
/// <param name="Url">Has its real name and port.</param>
internal sealed record SshHost(TransferUrl Url, string User)
{
    /// <summary>The host through which it is reached.</summary>
    public SshHost? Jump { get; init; }

    /// <summary>For a jump host, the place of its ProxyJump.</summary>
    public string? NamedBy { get; init; }

    public bool IsJumpHost => NamedBy is not null;

    public AddressFamily AddressFamily { get; init; }

    /// <summary>Stands for the name and the port in known_hosts and in certificates.</summary>
    public string? KeyAlias { get; init; }

    public string KeyName => KeyAlias ?? Url.Host.ToLowerInvariant();

    public string[]? UserKnownHosts { get; init; }

    public string[]? GlobalKnownHosts { get; init; }

    public string[]? IdentityFiles { get; init; }

    public string[] CertificateFiles { get; init; } = [];

    public bool IdentitiesOnly { get; init; }

    /// <summary>The agent's socket. Null for the usual one, and empty for none.</summary>
    public string? Agent { get; init; }

    public bool Compress { get; init; }

    /// <summary>The lists of algorithms, by their keyword.</summary>
    public Dictionary<string, string> Algorithms { get; init; } = [];

    public static SshHost Of(Transfer transfer)
    {
        var user = transfer.FindLogin()?.User is { } given && !string.IsNullOrWhiteSpace(given) ? given : null;
        var options = transfer.Request.Ssh;
        return options.ConfigFile is null ? new(transfer.Url, user ?? Environment.UserName) : SshConfig.Resolve(options, transfer.Url, user);
    }

    /// <summary>A list can only narrow what we offer, so one that adds to the defaults allows everything.</summary>
    public bool Allows(string keyword, string algorithm) => Algorithms.GetValueOrDefault(keyword) switch
    {
        null or ['+' or '^', ..] => true,
        ['-', .. var removed] => !ConfigPatterns.Match(removed.Split(','), algorithm),
        var listed => ConfigPatterns.Match(listed.Split(','), algorithm),
    };
}
