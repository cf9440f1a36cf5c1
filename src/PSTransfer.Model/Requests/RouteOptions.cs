using System.Net;
using System.Net.Sockets;
using System.Security;

namespace PSTransfer;

/// <summary>How a connection reaches its host, for every protocol.</summary>
public sealed record RouteOptions
{
    /// <summary><c>host:port:address[,address]</c>.</summary>
    public string[]? Resolve { get; set; }

    /// <summary><c>host:port:other-host:other-port</c>.</summary>
    public string[]? ConnectTo { get; set; }

    /// <summary>For resolving, connecting, proxies and the TLS handshake together. Zero sets no limit.</summary>
    public double ConnectionTimeoutSeconds { get; set; } = 30;

    /// <summary>An http, https, socks4, socks4a, socks5 or socks5h URL. Empty means none; unset, the proxy variables decide.</summary>
    public string? Proxy { get; set; }

    /// <summary>A SOCKS proxy through which to reach the HTTP proxy.</summary>
    public string? PreProxy { get; set; }

    /// <summary>Domains, addresses and CIDR ranges reached directly, or <c>*</c>. It replaces NO_PROXY.</summary>
    public string[]? NoProxy { get; set; }

    /// <summary>Without proxy variables, follows the settings of Windows or macOS.</summary>
    public bool UseSystemProxy { get; set; } = true;

    public string? ProxyUserName { get; set; }

    public SecureString? ProxyPassword { get; set; }

    /// <summary>Logs in to the proxy as the current user, by Negotiate or NTLM, unless it has another login.</summary>
    public bool ProxyUseDefaultCredentials { get; set; }

    public AuthenticationSchemes ProxyAuthentication { get; set; }

    public string? ProxyServiceName { get; set; }

    public RequestHeader[] ProxyHeaders { get; set; } = [];

    /// <summary>An HTTPS proxy's own trust and client certificate.</summary>
    public TlsOptions ProxyTls { get; set; } = new();

    /// <summary>Uses CONNECT for plain HTTP too.</summary>
    public bool ProxyTunnel { get; set; }

    /// <summary>Sends CONNECT as HTTP/1.0.</summary>
    public bool ProxyHttp10 { get; set; }

    /// <summary>Keeps the proxy's answer to CONNECT out of included and dumped headers.</summary>
    public bool SuppressConnectHeaders { get; set; }

    public AddressFamily AddressFamily { get; set; } = AddressFamily.Unspecified;

    public int HappyEyeballsMilliseconds { get; set; } = 200;

    /// <summary>An interface, address or host name to connect from.</summary>
    public string? Interface { get; set; }

    /// <summary>A port, or a range such as <c>4000-4200</c>.</summary>
    public string? LocalPort { get; set; }

    public string? UnixSocket { get; set; }

    public string? AbstractUnixSocket { get; set; }

    /// <summary>Addresses, each with an optional port.</summary>
    public string[]? DnsServers { get; set; }

    public string? DohUrl { get; set; }

    /// <summary>Unset, the DoH server is checked against the transfer's CAs.</summary>
    public TlsOptions? DohTls { get; set; }

    /// <summary>Starts each connection with a version 1 PROXY header.</summary>
    public bool HAProxyProtocol { get; set; }

    public string? HAProxyClientAddress { get; set; }

    public bool TcpNoDelay { get; set; } = true;

    /// <summary>Zero sends no TCP keepalive probes.</summary>
    public int KeepAliveSeconds { get; set; } = 60;

    /// <summary>How many probes may go unanswered. Zero leaves that to the system.</summary>
    public int KeepAliveCount { get; set; }

    /// <summary>IPv4's type of service, or IPv6's traffic class.</summary>
    public byte TypeOfService { get; set; }

    /// <summary>Chooses the proxy and its login, in place of the variables and the system.</summary>
    internal IWebProxy? WebProxy { get; init; }

    internal RouteOptions WithPaths(PathResolver resolve) => this with
    {
        ProxyTls = ProxyTls.WithPaths(resolve),
        DohTls = DohTls?.WithPaths(resolve),
        UnixSocket = resolve.Optional(UnixSocket),
    };
}
