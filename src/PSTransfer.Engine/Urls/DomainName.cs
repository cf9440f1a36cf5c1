namespace PSTransfer.Engine.Urls;

internal static class DomainName
{
    /// <summary>Whether a host is this domain, or lies below it.</summary>
    public static bool IsWithin(string host, string domain) =>
        host.EndsWith(domain, StringComparison.OrdinalIgnoreCase) && (host.Length == domain.Length || host[^(domain.Length + 1)] == '.');
}
