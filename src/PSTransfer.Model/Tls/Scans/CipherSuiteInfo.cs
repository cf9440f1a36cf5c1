namespace PSTransfer;

/// <summary>A cipher suite that a server accepts in one version.</summary>
public sealed record CipherSuiteInfo
{
    public TlsVersion Version { get; init; }

    /// <summary>The IANA name.</summary>
    public string Name { get; init; } = "";

    /// <summary>Its number on the wire.</summary>
    public int Code { get; init; }

    /// <summary>1 for the server's first choice in this version. Null where the client's order decides, or the order is unknown.</summary>
    public int? Preference { get; init; }

    /// <summary>The worst that is wrong with it, or null.</summary>
    public string? Weakness { get; init; }

    public override string ToString() => Name;
}
