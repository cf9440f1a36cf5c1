using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Connections;

namespace PSTransfer.Engine.Audit;

/// <summary>Reads the ways in which people name an endpoint: a URL, a host, or a host and a port.</summary>
internal static class EndpointAddress
{
    public static TransferUrl Parse(string target)
    {
        var text = target.Trim();
        var isBareIPv6 = !text.StartsWith('[') && IPAddress.TryParse(text, out var address) && address.AddressFamily == AddressFamily.InterNetworkV6;
        var url = TransferUrl.Parse(isBareIPv6 ? $"[{text}]" : text, defaultScheme: "https");
        return url switch
        {
            { Scheme: "file" } => throw new TransferException(
                TransferErrorCode.UnsupportedProtocol,
                $"{url} names a file, not a server. Test-CertificateChain and Get-CaBundle read certificate files."),
            { Port: > 0 } => url,
            _ => url with { ExplicitPort = TlsPortOf(url) },
        };
    }

    private static int TlsPortOf(TransferUrl url) => url.Scheme switch
    {
        "wss" => 443,
        "smtps" => 465,
        "ldaps" => 636,
        "ftps" => 990,
        "imaps" => 993,
        "pop3s" => 995,
        "mqtts" => 8883,
        _ => throw new TransferException(
            TransferErrorCode.UnsupportedProtocol,
            $"No TLS port is known for {url}. Give the port, as in {TransferUrl.Bracketed(url.Host)}:443."),
    };
}
