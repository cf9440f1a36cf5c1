using System.Net;
using System.Net.Sockets;
using System.Text;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections.Proxies;

/// <summary>SOCKS 4 and 4a, and SOCKS 5 (RFC 1928) with passwords (RFC 1929).</summary>
internal sealed class SocksHandshake(Stream stream, Proxy proxy, Resolver resolver, TransferLog log)
{
    private const byte Connect = 1;

    private static readonly string[] Socks5Refusals =
    [
        "it failed", "its rules do not allow that", "the network is unreachable", "the host is unreachable", "the connection was refused",
        "the host did not answer", "it does not support CONNECT", "it does not support that kind of address",
    ];

    public async Task RunAsync(TransferUrl target, CancellationToken cancel)
    {
        log.Info($"Asking {proxy} for {target.HostAndPort}");
        try
        {
            // A login that cannot be sent is reported before any name is looked up.
            _ = Field(proxy.Login?.User ?? "", "user name");
            var addresses = proxy.Url.Scheme is "socks4a" or "socks5h"
                ? target.HostAddress() is { } literal ? [literal] : []
                : await resolver.ResolveAsync(target, TransferErrorCode.CouldNotResolveHost, cancel);
            await (proxy.Url.Scheme is "socks5" or "socks5h"
                ? Socks5Async(target, addresses.FirstOrDefault(), cancel)
                : Socks4Async(target, addresses, cancel));
        }
        catch (IOException error)
        {
            var reason = error is EndOfStreamException ? "it closed the connection" : NetworkErrors.Describe(error);
            throw new TransferException(
                TransferErrorCode.ProxyHandshakeFailed, $"The proxy {proxy} did not connect to {target.HostAndPort}: {reason}.", error);
        }
    }

    private static byte[] PortOf(TransferUrl target) => [(byte)(target.Port >> 8), (byte)target.Port];

    private static byte[] Field(string text, string what) => Encoding.UTF8.GetBytes(text) is { Length: < 256 } bytes && !text.Contains('\0')
        ? bytes
        : throw new IOException($"the {what} is too long for SOCKS, or contains a NUL");

    private static byte[] Counted(byte[] bytes) => [(byte)bytes.Length, .. bytes];

    private static void Require(bool condition, string otherwise)
    {
        if (!condition)
        {
            throw new IOException(otherwise);
        }
    }

    private async Task Socks4Async(TransferUrl target, IPAddress[] addresses, CancellationToken cancel)
    {
        const byte Granted = 90;
        var address = addresses.FirstOrDefault(each => each.AddressFamily == AddressFamily.InterNetwork);
        Require(address is not null || proxy.Url.Scheme == "socks4a", "SOCKS 4 takes only IPv4 addresses");

        byte[] name = address is null ? [.. Field(target.Host, "host name"), 0] : [];
        var user = Field(proxy.Login?.User ?? "", "user name");
        byte[] request = [4, Connect, .. PortOf(target), .. address?.GetAddressBytes() ?? [0, 0, 0, 1], .. user, 0, .. name];
        var reply = await ExchangeAsync(request, 8, cancel);
        Require(reply[0] == 0, "it is not a SOCKS 4 proxy");
        Require(reply[1] == Granted, $"it refused with code {reply[1]}");
    }

    private async Task Socks5Async(TransferUrl target, IPAddress? address, CancellationToken cancel)
    {
        const byte NoLogin = 0, Password = 2, IPv4 = 1, Name = 3, IPv6 = 4;
        var choice = await ExchangeAsync(proxy.Login is null ? [5, 1, NoLogin] : [5, 2, NoLogin, Password], 2, cancel);
        Require(choice[0] == 5, "it is not a SOCKS 5 proxy");
        if (choice[1] == Password && proxy.Login is { } login)
        {
            var verdict = await ExchangeAsync([1, .. Counted(Field(login.User, "user name")), .. Counted(Field(login.Password, "password"))], 2, cancel);
            Require(verdict[1] == 0, "it refused the user name and password");
        }
        else
        {
            Require(choice[1] == NoLogin, proxy.Login is null ? "it wants a login" : "it does not take passwords");
        }

        byte[] destination = address is null
            ? [Name, .. Counted(Field(target.Host, "host name"))]
            : [address.AddressFamily == AddressFamily.InterNetwork ? IPv4 : IPv6, .. address.GetAddressBytes()];
        var reply = await ExchangeAsync([5, Connect, 0, .. destination, .. PortOf(target)], 5, cancel);
        Require(reply[1] == 0, Socks5Refusals.ElementAtOrDefault(reply[1] - 1) ?? $"it refused with code {reply[1]}");

        // The rest is the proxy's own address and port, of which one byte has been read.
        await stream.ReadExactlyAsync(new byte[reply[3] switch { IPv4 => 3, IPv6 => 15, _ => reply[4] } + 2], cancel);
    }

    private async Task<byte[]> ExchangeAsync(byte[] request, int replyLength, CancellationToken cancel)
    {
        await stream.WriteAsync(request, cancel);
        var reply = new byte[replyLength];
        await stream.ReadExactlyAsync(reply, cancel);
        return reply;
    }
}
