using PSTransfer.Engine.Protocols;
using PSTransfer.Engine.Protocols.Http;
using PSTransfer.Engine.Protocols.LocalFile;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine;

/// <summary>A URL scheme's facts, and the protocol that serves it.</summary>
/// <param name="StartsWithTls">Whether TLS comes before the protocol's first byte.</param>
internal sealed record Scheme(string Name, int DefaultPort, bool StartsWithTls, Func<Transfer, IProtocol> Protocol);

internal static class Schemes
{
    public static IReadOnlyList<Scheme> All { get; } =
    [
        new("http", 80, StartsWithTls: false, transfer => new HttpProtocol(transfer)),
        new("https", 443, StartsWithTls: true, transfer => new HttpProtocol(transfer)),
        new("file", 0, StartsWithTls: false, transfer => new FileProtocol(transfer)),
    ];

    private static readonly Dictionary<string, Scheme> ByName = All.ToDictionary(scheme => scheme.Name);

    public static Scheme? Find(string name) => ByName.GetValueOrDefault(name);
}
