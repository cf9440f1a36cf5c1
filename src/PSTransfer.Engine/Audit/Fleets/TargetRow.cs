using PSTransfer.Engine.Audit.StartTls;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>One row under its header. Where it seems to name a port that cannot be made out, it is not quietly given the default.</summary>
/// <param name="hasDefaultPort">The caller has given the port for rows that have none.</param>
internal sealed class TargetRow(string[] header, string[] values, bool hasDefaultPort, Action<string> warn)
{
    private readonly string[] _keys = Array.ConvertAll(header, Columns.Key);

    private string? Host => Columns.HostsAmong(_keys).Select(place => values[place]).FirstOrDefault(host => host.Length > 0);

    private string Shown => UrlText.WithoutSecrets(Host!);

    public EndpointAddress? ToAddress()
    {
        if (Host is not { } host)
        {
            warn("A row that names no host was passed over.");
            return null;
        }

        var written = TargetLine.Parse(host);
        var port = Port() ?? written.Port;
        if (written.Port is { } own && own != port)
        {
            throw TargetRows.Mistake($"{Shown} has a port of its own, and its row gives another, {port}.");
        }

        var address = WithStartTls(written with { Port = port, Trust = RowTrust.Of(_keys, values) });
        if (address.HasPort)
        {
            return address;
        }

        CheckForStrayPort();
        return hasDefaultPort ? address : WithScheme(address);
    }

    // Below these, a number is more likely a count of something.
    private static bool IsLikelyPort(string text) => TargetLine.PortIn(text) is { } port
        && (port >= 443 || Dialect.All.Any(dialect => dialect.Ports.Contains(port)));

    private int[] Filled(Func<string, bool> fits) =>
        [.. Enumerable.Range(0, _keys.Length).Where(place => values[place].Length > 0 && fits(_keys[place]))];

    private int? Port()
    {
        var isVague = !_keys.Any(Columns.IsPort);
        var places = isVague ? Array.FindAll(Filled(Columns.MentionsPort), place => values[place].Any(char.IsAsciiDigit))
            : Filled(key => key == "port") is [_, ..] exact ? exact
            : Filled(Columns.IsPort);
        if (places is not [var first, ..])
        {
            return null;
        }

        int PortAt(int place) => TargetLine.PortIn(values[place]) ?? throw TargetRows.Mistake(
            $"The {(_keys[place] == "port" ? "port" : $"'{header[place]}'")} of {Shown} is '{values[place]}', which is not a number from 1 to 65535. "
            + "Give one port a row, in a column named Port, and put quotes around a field that has the separator in it.");
        var port = PortAt(first);
        if (Array.FindIndex(places, place => PortAt(place) != port) is >= 0 and var other)
        {
            throw TargetRows.Mistake(
                $"{Shown} has two ports, in '{header[first]}' and '{header[places[other]]}'. Name the column that is to be tested Port.");
        }

        if (isVague)
        {
            warn($"The column '{header[first]}' was taken for the port. If it is not that, add a column named Port.");
        }

        return port;
    }

    private void CheckForStrayPort()
    {
        var others = Filled(key => !Columns.IsHost(key) && !key.EndsWith("id", StringComparison.Ordinal));
        if (Array.FindLastIndex(others, place => IsLikelyPort(values[place])) is not (>= 0 and var found))
        {
            return;
        }

        var (stray, portColumn) = (others[found], Array.FindIndex(_keys, Columns.IsPort));
        if (portColumn > stray && values.Skip(stray + 1).All(value => value.Length == 0))
        {
            throw TargetRows.Mistake(
                $"The row of {Shown} ends with {values[stray]} under '{header[stray]}', as if a field were missing. Fill in its port.");
        }

        if (portColumn >= 0 || !hasDefaultPort)
        {
            warn($"Rows without a port were tested on the default one, though '{header[stray]}' has a number. Only a column named Port gives one.");
        }
    }

    private EndpointAddress WithStartTls(EndpointAddress address)
    {
        if (Filled(key => key == "starttls") is not [var place, ..] || Columns.Key(values[place]) is not ([_, ..] and var choice))
        {
            return address;
        }

        return choice is "no" or "none" or "false" ? address with { DeclinesStartTls = true } : address with
        {
            StartTls = Dialect.Find(values[place])?.Protocol ?? throw TargetRows.Mistake(
                $"The StartTls of {Shown} is '{values[place]}', which is none of {string.Join(", ", Enum.GetNames<StartTlsProtocol>())}."),
        };
    }

    // A row that says IMAPS or SMTP, and no port, does not mean 443.
    private EndpointAddress WithScheme(EndpointAddress address)
    {
        static bool HasTls(string name) => Dialect.Find(name) is not null || Schemes.Find(name) is { StartsWithTls: true };
        var protocol = Filled(Columns.IsProtocol).Select(place => values[place].ToLowerInvariant()).FirstOrDefault(HasTls);
        return protocol is null || address is not { StartTls: null, DeclinesStartTls: false } || UrlParser.SchemeLength(address.Text) > 0
            ? address
            : address with { Text = $"{Dialect.Find(protocol)?.Schemes[0] ?? protocol}://{TransferUrl.Bracketed(address.ToUrl().Host)}" };
    }
}
