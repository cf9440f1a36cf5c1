using System.Globalization;
using System.Net;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Connections;

/// <summary>curl's --resolve entries: <c>[+]host:port:address[,address]</c> adds one, and <c>-host:port</c> takes it back.</summary>
internal sealed class ResolveTable
{
    private readonly Dictionary<string, IPAddress[]> _entries = new(StringComparer.OrdinalIgnoreCase);

    public ResolveTable(string[] entries)
    {
        foreach (var entry in entries)
        {
            switch (ColonFields.Split(entry.TrimStart('+', '-'), 3))
            {
                case [var host, var port] when entry.StartsWith('-'):
                    _entries.Remove(KeyOf(host, port, entry));
                    break;
                case [{ Length: > 0 } host, var port, var addresses]:
                    _entries[KeyOf(host, port, entry)] = Array.ConvertAll(
                        addresses.Split(',', StringSplitOptions.TrimEntries),
                        text => ColonFields.ParseAddress(text) ?? throw Malformed(entry));
                    break;
                default:
                    throw Malformed(entry);
            }
        }
    }

    public IPAddress[]? Find(TransferUrl url) => _entries.Count == 0
        ? null
        : _entries.GetValueOrDefault($"{url.Host.TrimEnd('.')} {url.Port}") ?? _entries.GetValueOrDefault($"* {url.Port}");

    private static string KeyOf(string host, string port, string entry) =>
        ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? $"{ColonFields.Host(host).TrimEnd('.')} {number}"
            : throw Malformed(entry);

    private static TransferException Malformed(string entry) =>
        new(TransferErrorCode.BadOptionSyntax, $"The resolve entry '{entry}' is not of the form host:port:address, such as example.com:443:192.0.2.1.");
}
