using System.Globalization;
using PSTransfer.Engine.Audit.StartTls;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>Finds the target in each row of a table, also where Import-Csv took a title for the header or missed the separator.</summary>
internal sealed class TargetRows(Action<string> warn)
{
    private static readonly string[] HostColumns = ["uri", "url", "hostname", "dnshostname", "computername", "host"];

    // The columns of the table that is being read, and the header that was found further down in it.
    private (string[] Names, string[] Header)? _late;

    /// <summary>Whether a column holds a host, a port or a protocol. An object's other properties need not be read.</summary>
    public static bool IsKnown(string name) => Key(name) is "port" or "starttls" || IsHost(name);

    public static bool IsHost(string name) => HostColumns.Contains(Key(name));

    /// <summary>Null for a row that is passed over.</summary>
    public EndpointAddress? Read(string[] names, string[] values)
    {
        if (names is [var only] && only.IndexOfAny([';', '\t', '|']) is >= 0 and var at)
        {
            (names, values) = (only.Split(only[at]), values[0].Split(only[at]));
        }

        values = Array.ConvertAll(values, value => value.Trim().Trim('"', '\uFEFF', '\u200B').Trim());
        var header = _late is var (known, late) && known.SequenceEqual(names) ? late : names;
        if (values.All(value => value.Length == 0) || values.Select(Key).SequenceEqual(header.Select(Key)))
        {
            return null;
        }

        if (header.Any(IsHost))
        {
            return TargetIn([.. header.Select(Key).Zip(values).Where(cell => cell.Second.Length > 0)]);
        }

        // Import-Csv drops the columns that a title does not reach. Without the port in sight, the wrong service might be tested.
        _late = values.Any(IsHost) && values.Select(Key).Contains("port") ? (names, values) : throw Mistake(
            "A row needs a HostName, DNSHostName, ComputerName or Uri, and this one has only "
            + $"{string.Join(", ", names.Take(8).Select(name => $"'{name}'"))}. "
            + "Where a file has a title above its header, leave that out: Get-Content <file> | Select-Object -Skip 1 | ConvertFrom-Csv");
        warn($"The table's header is not its first line, so only these columns were read: {string.Join(", ", values)}.");
        return null;
    }

    private static string Key(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    // A spreadsheet may write a whole number with a fraction.
    private static int? PortIn(string text) =>
        ushort.TryParse(text is [.. var whole, '.', '0'] ? whole : text, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0
            ? port
            : null;

    private static TransferException Mistake(string message) => new(TransferErrorCode.InvalidUsage, message);

    private EndpointAddress? TargetIn((string Column, string Text)[] cells)
    {
        string? Cell(string column) => Array.Find(cells, cell => cell.Column == column).Text;
        if (HostColumns.Select(Cell).OfType<string>().FirstOrDefault() is not { } host)
        {
            warn("A row that names no host was passed over.");
            return null;
        }

        var port = Cell("port") is not { } digits ? (int?)null : PortIn(digits) ?? throw Mistake(
            $"The port of {UrlText.WithoutSecrets(host)} is '{digits}', which is not a number from 1 to 65535.");
        var dialect = Cell("starttls") is not { } name || Key(name) is "" or "no" or "none" or "false" ? null : Dialect.Find(name) ?? throw Mistake(
            $"The StartTls of {UrlText.WithoutSecrets(host)} is '{name}', which is none of {string.Join(", ", Enum.GetNames<StartTlsProtocol>())}.");
        return new(host, port, dialect?.Protocol);
    }
}
