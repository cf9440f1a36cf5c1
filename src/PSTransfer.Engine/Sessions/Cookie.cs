using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>A cookie, as wire text.</summary>
internal sealed record Cookie(string Name, string Value)
{
    /// <summary>Null only in a file of saved headers, where it means every host.</summary>
    public string? Domain { get; init; }

    public bool IncludesSubdomains { get; init; }

    /// <summary>As it was written, which is how jars keep it.</summary>
    public string Path { get; init; } = "/";

    /// <summary>In Unix time; zero for a session cookie.</summary>
    public long Expires { get; init; }

    public bool IsSecure { get; init; }

    public bool IsHttpOnly { get; init; }

    /// <summary>The path as it is matched.</summary>
    public string Scope => Path.Trim('"') is ['/', _, ..] path ? path.EndsWith('/') ? path[..^1] : path : "/";

    public bool HasExpired => Expires != 0 && Expires <= DateTimeOffset.UtcNow.ToUnixTimeSeconds();

    // RFC 6265, sections 5.1.3 and 5.1.4.
    public bool IsFor(string host, bool isAddress, string path) =>
        (Domain is null || Domain.Equals(host, StringComparison.OrdinalIgnoreCase)
            || (IncludesSubdomains && !isAddress && DomainName.IsWithin(host, Domain)))
        && Covers(path);

    public override string ToString() => Name;

    private bool Covers(string path)
    {
        var scope = Scope;
        return scope == "/" || (path.StartsWith(scope, StringComparison.Ordinal) && (path.Length == scope.Length || path[scope.Length] == '/'));
    }
}
