using System.Net;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>NO_PROXY as curl reads it: domains with all below them, addresses, CIDR ranges, or a lone star.</summary>
internal sealed class NoProxyList(string[] lists)
{
    private readonly string[] _entries = [.. lists.SelectMany(list => list.Split([',', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries))];

    public bool Covers(TransferUrl url) => _entries.Length > 0 && (_entries is ["*"] || (url.HostAddress() is { } address
        ? _entries.Any(entry => IsInRange(address, entry))
        : _entries.Any(entry => DomainName.IsWithin(url.Host.TrimEnd('.'), entry.Trim('.')))));

    // IPNetwork refuses a range such as 10.1.2.3/8, which people write and curl takes.
    private static bool IsInRange(IPAddress address, string entry)
    {
        var parts = entry.Split('/', 2);
        if (ColonFields.ParseAddress(parts[0]) is not { } network || network.AddressFamily != address.AddressFamily)
        {
            return false;
        }

        byte[] ours = address.GetAddressBytes(), theirs = network.GetAddressBytes();
        var bits = ours.Length * 8;
        return (parts.Length == 1 || int.TryParse(parts[1], out bits)) && bits >= 0 && bits <= ours.Length * 8
            && Enumerable.Range(0, bits).All(bit => ((ours[bit / 8] ^ theirs[bit / 8]) & (0x80 >> (bit % 8))) == 0);
    }
}
