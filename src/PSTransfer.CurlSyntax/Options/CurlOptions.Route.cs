using System.Net.Sockets;
using static PSTransfer.AuthenticationSchemes;
using static PSTransfer.CurlSyntax.ValueSyntax;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const string ProxySchemes = "Route.ProxyAuthentication";
    private const string NoGssapi = "A SOCKS proxy is given a user name and password only.";
    private const string NoDnsSource = "The source address of DNS queries cannot be chosen.";

    private static CurlOption[] Proxies() =>
    [
        Value("-x --proxy <URL>", (c, url) => (c.Request.Route.Proxy, c.Request.Route.ProxyHttp10) = (url, false))
            .Writing(r => r.Route.ProxyHttp10 ? null : [r.Route.Proxy]),
        Value("--proxy1.0 <host[:port]>", (c, url) => (c.Request.Route.Proxy, c.Request.Route.ProxyHttp10) = (url, true))
            .Writing(r => r.Route.ProxyHttp10 ? [r.Route.Proxy] : null),
        Sets("--socks4 <host[:port]>", "Route.Proxy", Socks("socks4")).Unwritten(),
        Sets("--socks4a <host[:port]>", "Route.Proxy", Socks("socks4a")).Unwritten(),
        Sets("--socks5 <host[:port]>", "Route.Proxy", Socks("socks5")).Unwritten(),
        Sets("--socks5-hostname <host[:port]>", "Route.Proxy", Socks("socks5h")).Unwritten(),
        Sets("--preproxy <URL>", "Route.PreProxy", Socks("socks4")),
        Sets("--noproxy <list>", "Route.NoProxy", List(',', ' ')),
        Toggles("-p --proxytunnel", "Route.ProxyTunnel"),
        Toggles("--suppress-connect-headers", "Route.SuppressConnectHeaders"),
        AddsHeaders("--proxy-header <header/@file>", "Route.ProxyHeaders"),

        // libcurl decodes a proxy's login, though not a server's.
        Value("-U --proxy-user <user:password>", (c, text) =>
            (c.Request.Route.ProxyUserName, c.Request.Route.ProxyPassword) = SplitLogin(text, Uri.UnescapeDataString))
            .Writing(r => [JoinLogin(r.Route.ProxyUserName, r.Route.ProxyPassword, part => part.Replace("%", "%25").Replace(":", "%3A"))]),
        Allows("--proxy-basic", ProxySchemes, Basic),
        Allows("--proxy-digest", ProxySchemes, Digest),
        Allows("--proxy-ntlm", ProxySchemes, Ntlm),
        Allows("--proxy-negotiate", ProxySchemes, Negotiate),
        Allows("--proxy-anyauth", ProxySchemes, Any),
        Sets("--proxy-service-name <name>", "Route.ProxyServiceName", Name),
        Always("--socks5-basic", NoGssapi),
        Refused("--socks5-gssapi", NoGssapi),
        Refused("--socks5-gssapi-nec", NoGssapi),
        Refused("--socks5-gssapi-service <name>", NoGssapi),
        Refused("--proxy-http2", "A proxy is spoken to in HTTP/1."),
        Refused("--proxy-http3", "A proxy is spoken to in HTTP/1.").Recent(),
        .. TlsPeer("--proxy-", "Route.ProxyTls"),
    ];

    private static CurlOption[] Connections() =>
    [
        Adds("--resolve <host:port:address>", "Route.Resolve"),
        Adds("--connect-to <host:port:host:port>", "Route.ConnectTo"),
        Selects("-4 --ipv4", "Route.AddressFamily", AddressFamily.InterNetwork),
        Selects("-6 --ipv6", "Route.AddressFamily", AddressFamily.InterNetworkV6),
        Sets("--happy-eyeballs-timeout-ms <milliseconds>", "Route.HappyEyeballsMilliseconds", Count),
        Sets("--interface <name>", "Route.Interface", Name),
        Sets("--local-port <num/range>", "Route.LocalPort", Of(PortRange)),
        Sets("--unix-socket <path>", "Route.UnixSocket", Name),
        Sets("--abstract-unix-socket <path>", "Route.AbstractUnixSocket", Name),
        Sets("--dns-servers <addresses>", "Route.DnsServers", List(',')),
        Refused("--dns-interface <interface>", NoDnsSource),
        Refused("--dns-ipv4-addr <address>", NoDnsSource),
        Refused("--dns-ipv6-addr <address>", NoDnsSource),
        Sets("--doh-url <URL>", "Route.DohUrl", Name),
        Toggles("--doh-insecure", "Route.DohTls.SkipCertificateCheck"),
        Toggles("--doh-cert-status", "Route.DohTls.RequireStaple"),
        Toggles("--haproxy-protocol", "Route.HAProxyProtocol"),
        Sets("--haproxy-clientip <address>", "Route.HAProxyClientAddress", Name),
        Toggles("--tcp-nodelay", "Route.TcpNoDelay"),
        Refused("--tcp-fastopen", "The runtime cannot send data with a connection's first packet."),
        Switch("--no-keepalive", (c, on) => c.Operation.NoKeepAlive = on).WrittenWhen(r => r.Route.KeepAliveSeconds == 0),
        Sets("--keepalive-time <seconds>", "Route.KeepAliveSeconds", Of(text => Numbers.Count(text) is > 0 and var seconds ? seconds : 60)),
        Sets("--keepalive-cnt <num>", "Route.KeepAliveCount", Count).Noting("At most 127.").Recent(),
        Sets("--ip-tos <string>", "Route.TypeOfService", Of(text => TypeOfService(text))).Recent(),
        Refused("--vlan-priority <priority>", "An Ethernet frame's priority cannot be chosen; --ip-tos marks the IP packets.").Recent(),
        Refused("--mptcp", "The runtime opens no Multipath TCP sockets.").Recent(),
    ];

    private static ValueSyntax Socks(string scheme) => Of(host => host == "" || CurlSchemes.HasScheme(host) ? host : $"{scheme}://{host}");

    // The code points of RFC 2474, 2597, 3246, 5865 and 8622 fill the upper six bits, and ECN (RFC 3168) the rest. RFC 1349 has the older names.
    private static byte TypeOfService(string text) => text switch
    {
        ['C', 'S', >= '0' and <= '7' and var precedence] => (byte)((precedence - '0') << 5),
        ['A', 'F', >= '1' and <= '4' and var group, >= '1' and <= '3' and var drop] => (byte)(((group - '0') << 5) | ((drop - '0') << 3)),
        "EF" => 46 << 2,
        "VOICE-ADMIT" => 44 << 2,
        "ECT1" => 1,
        "ECT0" or "LOWCOST" or "MINCOST" => 2,
        "CE" => 3,
        "LE" or "RELIABILITY" => 4,
        "THROUGHPUT" => 8,
        "LOWDELAY" => 16,
        _ => byte.TryParse(text, out var number) ? number : throw Usage.Error("expected a number up to 255, or a name such as CS1, AF21 or EF"),
    };

    private static string PortRange(string text)
    {
        var ports = Array.ConvertAll(text.Split('-', 2, StringSplitOptions.TrimEntries), port => Numbers.Whole(port));
        return ports[0] <= ports[^1] && ports[^1] <= ushort.MaxValue
            ? string.Join('-', ports) : throw Usage.Error("expected ports up to 65535, the lower first");
    }
}
