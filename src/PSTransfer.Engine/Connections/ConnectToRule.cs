using System.Globalization;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>curl's --connect-to: <c>host:port:other-host:other-port</c>, where an empty field means any, or unchanged.</summary>
internal sealed record ConnectToRule(string Host, int? Port, string OtherHost, int? OtherPort)
{
    public static ConnectToRule Parse(string entry) => ColonFields.Split(entry, 4) switch
    {
        [var host, var port, var otherHost, .. var otherPort] =>
            new(ColonFields.Host(host), PortOf(port, entry), ColonFields.Host(otherHost), PortOf(otherPort.FirstOrDefault(""), entry)),
        _ => throw Malformed(entry),
    };

    public bool Matches(TransferUrl url) => (Host.Length == 0 || url.IsSameHost(Host)) && (Port ?? url.Port) == url.Port;

    public TransferUrl Apply(TransferUrl url) =>
        (OtherHost.Length == 0 ? url : url with { Host = OtherHost, Zone = null }) with { ExplicitPort = OtherPort ?? url.Port };

    private static int? PortOf(string text, string entry) => text.Length == 0 ? null
        : ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var port) ? port
        : throw Malformed(entry);

    private static TransferException Malformed(string entry) =>
        new(TransferErrorCode.BadOptionSyntax, $"The connect-to entry '{entry}' is not of the form host:port:other-host:other-port.");
}
