using System.Security.Authentication.ExtendedProtection;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>Who we can say we are, to one host.</summary>
internal sealed record Identity(string Host, Login? Login)
{
    public string? Token { get; init; }

    public string? ServiceName { get; init; }

    public bool AllowDelegation { get; init; }

    /// <summary>The server's TLS certificate, in the form to which Extended Protection ties a Windows login.</summary>
    public Func<ChannelBinding?>? ChannelBinding { get; init; }

    public override string ToString() => Host;
}
