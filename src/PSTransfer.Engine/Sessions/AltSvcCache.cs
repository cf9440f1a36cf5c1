using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Sessions;

/// <summary>Other places at which an HTTPS origin said it can be reached (RFC 7838). They must still show the origin's certificate.</summary>
internal sealed class AltSvcCache
{
    private const int MostForOneOrigin = 16;

    private readonly List<Entry> _entries = [];

    /// <summary>Where to connect for a URL, over TCP.</summary>
    public TransferUrl? Find(TransferUrl url, bool allowHttp2)
    {
        var found = Live().Find(entry => url.Scheme == "https" && entry.IsFor(url) && (entry.Protocol == "h1" || (entry.Protocol == "h2" && allowHttp2)));
        return found is null ? null : url with { Host = found.Host, ExplicitPort = found.Port };
    }

    public void Forget(TransferUrl url)
    {
        lock (_entries)
        {
            _entries.RemoveAll(entry => entry.IsFor(url));
        }
    }

    public void Learn(TransferUrl url, Version version, IEnumerable<string> headers)
    {
        var offers = headers.SelectMany(header => HeaderParameters.Split(header, ',')).ToList();
        var entries = offers.Select(offer => Parse(offer, url, $"h{version.Major}")).OfType<Entry>().Take(MostForOneOrigin).ToList();
        if (entries.Count > 0 || offers.Exists(offer => HeaderList.Is(offer, "clear")))
        {
            lock (_entries)
            {
                Forget(url);
                _entries.AddRange(entries);
            }
        }
    }

    public int Load(string[] lines) => CacheFile.Load(lines, fields =>
    {
        if (fields is not [var source, var originHost, var originPort, var protocol, var host, var port, var date, var persists, _]
            || !ushort.TryParse(originPort, out var originNumber)
            || !ushort.TryParse(port, out var number)
            || CacheFile.ParseDate(date) is not { } expires)
        {
            return false;
        }

        lock (_entries)
        {
            _entries.Add(new(source, originHost.Trim('[', ']'), originNumber, protocol, host.Trim('[', ']'), number, expires, persists == "1"));
        }

        return true;
    });

    public string ToText() => "# Alt-Svc cache. Written by PSTransfer; curl reads and writes the same format.\n" + string.Concat(Live().Select(entry =>
        $"{entry.Source} {TransferUrl.Bracketed(entry.OriginHost)} {entry.OriginPort} {entry.Protocol} {TransferUrl.Bracketed(entry.Host)} {entry.Port} "
        + $"{CacheFile.Format(entry.Expires)} {(entry.Persists ? 1 : 0)} 0\n"));

    private static Entry? Parse(string offer, TransferUrl origin, string source)
    {
        const string OneDay = "86400";
        var pairs = HeaderParameters.Split(offer, ';').Select(HeaderParameters.Pair).ToList();
        var parameters = pairs.ToLookup(pair => pair.Name, pair => pair.Value);
        return pairs is [(("h1" or "h2" or "h3") and var protocol, { } authority), ..]
            && ColonFields.Split(authority, 2) is [var host, var port]
            && (host.Length == 0 || Uri.CheckHostName(host) != UriHostNameType.Unknown)
            && ushort.TryParse(port, out var number)
            && CacheFile.ExpiryAfter(parameters["ma"].FirstOrDefault() ?? OneDay) is { } expires
            && (host.Length == 0 ? origin.Host : host.Trim('[', ']')) is var place
                ? new(source, origin.Host.TrimEnd('.'), origin.Port, protocol, place, number, expires, parameters["persist"].Contains("1"))
                : null;
    }

    private List<Entry> Live()
    {
        lock (_entries)
        {
            return _entries.FindAll(entry => entry.Expires > DateTimeOffset.UtcNow);
        }
    }

    private sealed record Entry(
        string Source, string OriginHost, int OriginPort, string Protocol, string Host, int Port, DateTimeOffset Expires, bool Persists)
    {
        public bool IsFor(TransferUrl url) => OriginPort == url.Port && HeaderList.Is(OriginHost.TrimEnd('.'), url.Host.TrimEnd('.'));
    }
}
