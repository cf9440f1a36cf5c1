using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>The hosts that asked to be reached only over HTTPS (RFC 6797).</summary>
internal sealed class HstsCache
{
    private readonly ConcurrentDictionary<string, (bool IncludesSubdomains, DateTimeOffset Expires)> _hosts = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The HTTPS form of a URL, if its host asked for that.</summary>
    public TransferUrl? Upgrade(TransferUrl url, TransferLog log)
    {
        if (url.Scheme != "http")
        {
            return null;
        }

        var labels = url.Host.TrimEnd('.').Split('.');
        for (var dropped = 0; dropped < labels.Length; dropped++)
        {
            if (_hosts.TryGetValue(string.Join('.', labels[dropped..]), out var entry)
                && entry.Expires > DateTimeOffset.UtcNow && (dropped == 0 || entry.IncludesSubdomains))
            {
                log.Info($"Switching to HTTPS, as {url.Host} asked through HSTS");
                return url with { Scheme = "https", ExplicitPort = url.ExplicitPort == 80 ? null : url.ExplicitPort };
            }
        }

        return null;
    }

    public void Learn(TransferUrl url, string? header)
    {
        if (header is not null && url.HostAddress() is null && HstsHeader.Parse(header) is { } asked)
        {
            _hosts[url.Host.TrimEnd('.')] = (asked.IncludesSubdomains, CacheFile.ExpiryAfter(asked.MaxAgeSeconds));
        }
    }

    public int Load(string[] lines) => CacheFile.Load(lines, fields =>
    {
        if (fields is not [var host, var date] || CacheFile.ParseDate(date) is not { } expires)
        {
            return false;
        }

        _hosts[host.Trim('.')] = (host.StartsWith('.'), expires);
        return true;
    });

    public string ToText() => "# HSTS cache. Written by PSTransfer; curl reads and writes the same format.\n" + string.Concat(_hosts
        .Where(host => host.Value.Expires > DateTimeOffset.UtcNow)
        .OrderBy(host => host.Key, StringComparer.Ordinal)
        .Select(host => $"{(host.Value.IncludesSubdomains ? "." : "")}{host.Key} {CacheFile.Format(host.Value.Expires)}\n"));
}
