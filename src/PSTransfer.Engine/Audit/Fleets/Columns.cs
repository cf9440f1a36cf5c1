using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>What the name of a column says about its cells.</summary>
internal static partial class Columns
{
    /// <summary>The most telling first.</summary>
    private static readonly string[] Hosts =
    [
        "uri", "url", "hostname", "dnshostname", "computername", "host", "fqdn", "dnsname", "servername", "server", "endpoint",
        "ipaddress", "ipv4address", "ipv6address", "ip",
    ];

    // Beside a better column these mean something else, such as the Windows domain or the street.
    private static readonly string[] VagueHosts = ["website", "domainname", "domain", "target", "address", "site"];

    public static string Key(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Whether a column may hold a host, a port, a protocol or trust. An object's other properties need not be read.</summary>
    public static bool IsKnown(string name) =>
        Key(name) is var key && (key == "starttls" || IsProtocol(key) || IsHost(key) || MentionsPort(key) || IsTrust(key));

    /// <summary>ServerName is not among them, as it may also be the host.</summary>
    public static bool IsTrust(string key) => key is "cafile" or "pinnedpublickey" or "allowfinding";

    public static bool IsHost(string key) => Hosts.Contains(key) || VagueHosts.Contains(key);

    /// <summary>The places of the columns with a host, the most telling first.</summary>
    public static int[] HostsAmong(string[] keys) =>
        [.. (keys.Any(Hosts.Contains) ? Hosts : VagueHosts).Select(host => Array.IndexOf(keys, host)).Where(place => place >= 0)];

    public static bool IsProtocol(string key) => key is "protocol" or "scheme" or "service";

    /// <summary>It can only be the port of the endpoint, as "TCP Port" and "Port No." are.</summary>
    public static bool IsPort(string key) => Port().IsMatch(key);

    /// <summary>It may also be another port, as "Admin Port" may.</summary>
    public static bool MentionsPort(string key) => PortAsAWord().IsMatch(key);

    [GeneratedRegex("^(tcp|tls|ssl|https|host|server|service|remote|target|dest(ination)?|listen(er|ing)?)?ports?(number|num|no|nr|tcp)?$")]
    private static partial Regex Port();

    [GeneratedRegex("(?<!sup|re|trans|ex|im|pass|air|view)port(?!al|fol|abl|ion)|poort|puerto")]
    private static partial Regex PortAsAWord();
}
