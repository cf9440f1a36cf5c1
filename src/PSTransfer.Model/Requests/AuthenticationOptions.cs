namespace PSTransfer;

public sealed record AuthenticationOptions
{
    /// <summary>With None, a password is sent as Basic and a token as Bearer.</summary>
    public AuthenticationSchemes Schemes { get; set; }

    /// <summary><c>provider1[:provider2[:region[:service]]]</c>. The login is the access key and its secret.</summary>
    public string? AwsSigV4 { get; set; }

    /// <summary>The Kerberos service, <c>HTTP</c> by default.</summary>
    public string? ServiceName { get; set; }

    public bool AllowDelegation { get; set; }

    public NetrcMode Netrc { get; set; }

    /// <summary>By default <c>.netrc</c> in the home folder.</summary>
    public string? NetrcFile { get; set; }

    public bool DisallowUserNameInUrl { get; set; }

    internal AuthenticationOptions WithPaths(PathResolver resolve) => this with { NetrcFile = resolve.Optional(NetrcFile) };
}
