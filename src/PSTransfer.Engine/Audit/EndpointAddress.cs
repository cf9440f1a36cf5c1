using System.Net;
using System.Net.Sockets;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Audit.StartTls;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit;

/// <summary>A target as people name it: a URL, a host, or a host and a port, with what a row says beside it.</summary>
internal sealed record EndpointAddress(string Text, int? Port = null, StartTlsProtocol? StartTls = null)
{
    /// <summary>Its row says that it has none, whatever the other targets have.</summary>
    public bool DeclinesStartTls { get; init; }

    public RowTrust Trust { get; init; } = RowTrust.None;

    public bool HasPort => (Port ?? Parse().ExplicitPort) is not null;

    /// <summary>Its scheme tells the STARTTLS dialect, so the URL alone leads to the same endpoint again.</summary>
    /// <param name="defaultPort">For a target that gives none.</param>
    public TransferUrl ToUrl(int? defaultPort = null)
    {
        var url = Parse();
        if (url.Can(Abilities.Local))
        {
            throw new TransferException(
                TransferErrorCode.UnsupportedProtocol,
                $"{url} names a file, not a server. Test-CertificateChain and Get-CaBundle read certificate files.");
        }

        var dialect = Dialect.Find(url.Scheme);
        if (url.ExplicitPort is { } own && own != (Port ?? own))
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{url} has a port of its own, and its row gives another, {Port}.");
        }

        if (StartTls is { } protocol && protocol != dialect?.Protocol)
        {
            dialect = UrlParser.SchemeLength(Text.Trim()) == 0 || url.Scheme == "https"
                ? Dialect.Of(protocol)
                : throw new TransferException(
                    TransferErrorCode.InvalidUsage, $"The scheme of {url} contradicts STARTTLS by {protocol}. Give one of them.");
            url = url with { Scheme = dialect.Schemes[0] };
        }

        url = url with { ExplicitPort = url.ExplicitPort ?? Port ?? defaultPort };
        return url.Port > 0 ? url : url with
        {
            ExplicitPort = url.ExplicitPort is null && dialect is not null ? dialect.Ports[0] : throw new TransferException(
                TransferErrorCode.UnsupportedProtocol,
                $"No TLS port is known for {url}. Give the port, as in {TransferUrl.Bracketed(url.Host)}:443."),
        };
    }

    private TransferUrl Parse()
    {
        var text = Text.Trim();
        var isBareIPv6 = !text.StartsWith('[') && IPAddress.TryParse(text, out var address) && address.AddressFamily == AddressFamily.InterNetworkV6;
        return TransferUrl.Parse(isBareIPv6 ? $"[{text}]" : text, defaultScheme: "https");
    }
}
