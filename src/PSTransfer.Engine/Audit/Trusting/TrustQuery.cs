using PSTransfer.Engine.Protocols.Ssh;
using PSTransfer.Engine.Trust.Stored;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.Trusting;

/// <summary>Picks entries by a URL, a host, a host and port, or a pattern.</summary>
/// <param name="Port">Null for any.</param>
internal sealed record TrustQuery(string Host, int? Port)
{
    public static TrustQuery Parse(string text)
    {
        if (text.Contains('*') && !text.Contains("://", StringComparison.Ordinal))
        {
            return new(HostPattern.TryParse(text) ?? text.Trim(), null);
        }

        var address = new EndpointAddress(text);
        var url = address.ToUrl();
        return new(HostPattern.Canonical(url.Host), address.HasPort || UrlParser.SchemeLength(text.Trim()) > 0 ? url.Port : null);
    }

    /// <summary>Takes the fingerprint of a certificate or a host key, or a pin.</summary>
    public static Predicate<TrustEntry> ByFingerprint(string text)
    {
        var matcher = CertificateMatcher.Parse(text);
        var hostKey = matcher.Text.Contains('/') ? null : HostKeyFingerprints.Parse(matcher.Text)[0];
        return entry => matcher.Text == entry.Fingerprint || matcher.Text == entry.Pin || hostKey == entry.Fingerprint;
    }

    /// <summary>Whether the entry was stored for just this.</summary>
    public bool Names(TrustEntry entry) => entry.Host == Host && IsOnPort(entry);

    /// <summary>Whether the entry has a say about this host.</summary>
    public bool Reaches(TrustEntry entry) => HostPattern.Covers(entry.Host, Host) && IsOnPort(entry);

    private bool IsOnPort(TrustEntry entry) => Port is null || entry.Port is null || entry.Port == Port;
}
