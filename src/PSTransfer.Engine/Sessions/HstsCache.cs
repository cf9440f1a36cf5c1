using System.Collections.Concurrent;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>The hosts that asked to be reached only over HTTPS (RFC 6797).</summary>
internal sealed class HstsCache
{
    private const int LongestName = 253;

    private readonly ConcurrentDictionary<string, (bool IncludesSubdomains, DateTimeOffset Expires)> _hosts = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The HTTPS form of a URL, if its host asked for that.</summary>
    public TransferUrl? Upgrade(TransferUrl url, TransferLog log)
    {
        if (url.Scheme != "http")
        {
            return null;
        }

        var host = url.Host.TrimEnd('.');

        // DNS has no longer name, and so the steps are few however long the host is.
        for (var start = Math.Max(0, host.Length - LongestName); start < host.Length; start++)
        {
            if ((start == 0 || host[start - 1] == '.') && _hosts.TryGetValue(host[start..], out var entry)
                && entry.Expires > DateTimeOffset.UtcNow && (start == 0 || entry.IncludesSubdomains))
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
