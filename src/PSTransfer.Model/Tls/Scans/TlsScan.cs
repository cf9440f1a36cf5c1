namespace PSTransfer;

/// <summary>
/// What a server accepts. A list holds only what was seen, and a Boolean is null where it does not apply or could not be learned.
/// <see cref="Unknown"/> tells the two apart.
/// </summary>
public sealed record TlsScan
{
    /// <summary>The oldest first.</summary>
    public TlsVersion[] Versions { get; init; } = [];

    /// <summary>The versions that the server neither accepted nor refused.</summary>
    public TlsVersion[] UnknownVersions { get; init; } = [];

    /// <summary>The newest version first, and for each version in the server's order.</summary>
    public CipherSuiteInfo[] CipherSuites { get; init; } = [];

    /// <summary>Whether the server's order of suites decides in every version, rather than the client's.</summary>
    public bool? HasServerOrder { get; init; }

    /// <summary>Key exchange groups, by their IANA names.</summary>
    public string[] Groups { get; init; } = [];

    /// <summary>The size of the smallest Diffie-Hellman group that came with a DHE suite.</summary>
    public int? DiffieHellmanBits { get; init; }

    /// <summary>Those with which the server signs a handshake, by their IANA names.</summary>
    public string[] SignatureAlgorithms { get; init; } = [];

    public string[] Alpn { get; init; } = [];

    /// <summary>The server's own certificates: one for each kind of key that it has.</summary>
    public CertificateInfo[] Certificates { get; init; } = [];

    public bool? HasOcspStapling { get; init; }

    /// <summary>The ways in which a session was resumed.</summary>
    public TlsResumption[] Resumption { get; init; } = [];

    public bool? HasSecureRenegotiation { get; init; }

    public bool? HasCompression { get; init; }

    /// <summary>Whether the server refuses a client that signals a fallback to an older version (RFC 7507).</summary>
    public bool? HasFallbackProtection { get; init; }

    public bool? IsClientCertificateRequested { get; init; }

    public string[] ClientCertificateIssuers { get; init; } = [];

    /// <summary>Null unless the endpoint is verified HTTPS.</summary>
    public HstsInfo? Hsts { get; init; }

    /// <summary>The names of the properties that may lack something, because a probe got no answer.</summary>
    public string[] Unknown { get; init; } = [];

    public bool IsComplete => Unknown.Length == 0;

    public int ConnectionCount { get; init; }

    public override string ToString()
    {
        var suites = CipherSuites.DistinctBy(suite => suite.Name).Count();
        var versions = Versions.Length > 0 ? string.Join(", ", Versions) : "No version";
        return $"{versions}; {suites} cipher suite{(suites == 1 ? "" : "s")}{(IsComplete ? "" : "; incomplete")}";
    }
}
