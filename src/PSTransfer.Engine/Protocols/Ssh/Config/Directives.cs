namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>What becomes of each keyword of ssh_config(5). One that is listed nowhere may be a misspelt ProxyJump, and is refused.</summary>
internal static class Directives
{
    private const string UseOwnFile = "Give a ConfigFile in which it does not apply to this host";

    /// <summary>Each line adds to the earlier ones. Of any other keyword, the first line wins.</summary>
    public static readonly HashSet<string> Repeatable = Set("IdentityFile CertificateFile");

    public static readonly HashSet<string> Honoured = Set(
        """
        HostName Port User ProxyJump AddressFamily Compression Tag IgnoreUnknown HostKeyAlias UserKnownHostsFile GlobalKnownHostsFile
        IdentityFile CertificateFile IdentitiesOnly IdentityAgent PubkeyAuthentication
        Ciphers MACs KexAlgorithms HostKeyAlgorithms CASignatureAlgorithms
        """);

    /// <summary>These concern shells, forwarding, ssh's own process or logins that we do not try, or could only make checking laxer.</summary>
    public static readonly HashSet<string> Harmless = Set(
        """
        AddKeysToAgent AFSTokenPassing BatchMode CanonicalDomains CanonicalizeFallbackLocal CanonicalizeMaxDots CanonicalizePermittedCNAMEs
        ChallengeResponseAuthentication ChannelTimeout CheckHostIP Cipher ClearAllForwardings CompressionLevel ConnectionAttempts ConnectTimeout
        ControlMaster ControlPath ControlPersist DSAAuthentication DynamicForward EnableEscapeCommandline EnableSSHKeysign EscapeChar
        ExitOnForwardFailure FallBackToRsh FingerprintHash ForkAfterAuthentication ForwardAgent ForwardX11 ForwardX11Timeout ForwardX11Trusted
        GatewayPorts GlobalKnownHostsFile2 GSSAPIAuthentication GSSAPIClientIdentity GSSAPIDelegateCredentials GSSAPIKexAlgorithms GSSAPIKeyExchange
        GSSAPIRenewalForcesRekey GSSAPIServerIdentity GSSAPITrustDns HashKnownHosts HostbasedAcceptedAlgorithms HostbasedAuthentication
        HostbasedKeyTypes IPQoS KbdInteractiveAuthentication KbdInteractiveDevices KeepAlive KerberosAuthentication KerberosTGTPassing LocalCommand
        LocalForward LogLevel LogVerbose NoHostAuthenticationForLocalhost NumberOfPasswordPrompts ObscureKeystrokeTiming PasswordAuthentication
        PermitLocalCommand PermitRemoteOpen PKCS11Provider PreferredAuthentications Protocol ProtocolKeepAlives ProxyUseFdpass
        PubkeyAcceptedAlgorithms PubkeyAcceptedKeyTypes RekeyLimit RemoteCommand RemoteForward RequestTTY RhostsAuthentication
        RhostsRSAAuthentication RSAAuthentication SecurityKeyProvider SendEnv ServerAliveCountMax ServerAliveInterval SessionType SetEnv SetupTimeOut
        SkeyAuthentication SmartcardDevice StdinNull StreamLocalBindMask StreamLocalBindUnlink StrictHostKeyChecking SyslogFacility TCPKeepAlive
        TISAuthentication Tunnel TunnelDevice UpdateHostKeys UseBlacklistedKeys UseKeychain UsePrivilegedPort UserKnownHostsFile2 UseRoaming UseRsh
        VerifyHostKeyDNS VersionAddendum VisualHostKey WarnWeakCrypto XAuthLocation
        """);

    /// <summary>These would change the route or the trust. Each has the way on.</summary>
    public static readonly Dictionary<string, string> Unsupported = new(StringComparer.OrdinalIgnoreCase)
    {
        ["ProxyCommand"] = "No command is run. For a jump host write ProxyJump in its place; for a proxy, ProxyCommand none, and give -Proxy.",
        ["CanonicalizeHostname"] = "Give this host its full name by HostName, and CanonicalizeHostname no.",
        ["BindAddress"] = UseOwnFile + ", and -RouteOption @{ Interface = '<address>' }.",
        ["BindInterface"] = UseOwnFile + ", and -RouteOption @{ Interface = '<name>' }.",
        ["KnownHostsCommand"] = "No command is run. Save its output as a UserKnownHostsFile, and give this host KnownHostsCommand none.",
        ["RevokedHostKeys"] = "List those keys in known_hosts as @revoked, and give this host RevokedHostKeys none.",
        ["RequiredRSASize"] = UseOwnFile + ", and keep short keys out of known_hosts.",
        ["RefuseConnection"] = "The file forbids connecting to this host.",
    };

    public static bool IsKnown(string keyword) => Honoured.Contains(keyword) || Harmless.Contains(keyword) || Unsupported.ContainsKey(keyword);

    /// <summary>Whether an unsupported directive asks for nothing.</summary>
    public static bool IsOff(ConfigLine line) => line.IsNone
        || (line.Keyword, line.Words[0].ToLowerInvariant()) is ("canonicalizehostname", "no" or "false") or ("requiredrsasize", "1024");

    private static HashSet<string> Set(string names) =>
        new(names.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries), StringComparer.OrdinalIgnoreCase);
}
