using System.Text;

namespace PSTransfer.Engine.Audit.Fleets;

/// <summary>
/// Finds the targets in the rows of a table, also where Import-Csv took a title or the first row for the header or missed the separator,
/// and where Get-Content gives the lines.
/// </summary>
/// <param name="hasDefaultPort">The caller has given the port for rows that have none.</param>
internal sealed class TargetRows(Action<string> warn, bool hasDefaultPort = false)
{
    private static readonly char[] Separators = [';', '\t', '|', ','];

    // The columns of the table that is being read, and the header that stands in for them.
    private (string[] Names, string[] Header)? _standIn;
    private string? _headerLine;

    public static TransferException Mistake(string message) => new(TransferErrorCode.InvalidUsage, message);

    /// <summary>For a line of a list. Null for a blank one, a comment or a header.</summary>
    public EndpointAddress? Read(string line)
    {
        var text = TargetLine.Tidy(line);
        if (text is [] or ['#', ..])
        {
            return null;
        }

        text = _headerLine is null ? SavedText.WithoutComment(text) : text;
        var keys = SeparatorIn(text) is { } separator ? Array.ConvertAll(Split(text, separator), Columns.Key) : [];
        if (keys.Any(Columns.IsHost) && keys.All(key => key.Any(char.IsLetter)) && (_headerLine is null || keys.Count(Columns.IsKnown) > 1))
        {
            _headerLine = text;
            return null;
        }

        return _headerLine is null ? TargetLine.Parse(text) : Read([_headerLine], [text]);
    }

    /// <summary>The target that Import-Csv took for the header of a file that has none. It is given once, before the first row.</summary>
    public EndpointAddress? ReadHeader(string[] names)
    {
        var first = names is [var only] && SeparatorIn(only) is { } separator ? Split(only, separator) : names;
        first = Array.ConvertAll(first, TargetLine.Tidy);
        var isHostFirst = first is [var host, ..] && LooksLikeHost(host) && !first.Select(Columns.Key).Any(Columns.IsHost);
        if (!isHostFirst || _standIn?.Names.SequenceEqual(first) == true)
        {
            return null;
        }

        var ports = Array.FindAll(first, field => TargetLine.PortIn(field) is not null);
        if (ports.Length != Math.Min(first.Length - 1, 1))
        {
            throw Mistake("The table has no header, and its first row does not show which column is the port. "
                + "Name the columns: Import-Csv <file> -Header HostName, Port");
        }

        _standIn = (first, ["HostName", .. first.Skip(1).Select(field => ports.Contains(field) ? "Port" : "")]);
        warn("The table has no header, so its first row was read as a target, and only as many columns as that has. "
            + "Name the columns: Import-Csv <file> -Header HostName, Port");
        return new TargetRow(_standIn.Value.Header, first, hasDefaultPort, warn).ToAddress();
    }

    /// <summary>Null for a row that is passed over.</summary>
    public EndpointAddress? Read(string[] names, string[] values)
    {
        char? missedSeparator = names is [var only] ? SeparatorIn(only) : null;
        if (missedSeparator is { } separator)
        {
            (names, values) = (Split(names[0], separator), Split(values[0], separator));
        }

        names = Array.ConvertAll(names, TargetLine.Tidy);
        values = Array.ConvertAll(values, value => TargetLine.Tidy(value).Trim('"').Trim());
        var header = _standIn is var (known, standIn) && known.SequenceEqual(names) ? standIn : names;
        var keys = Array.ConvertAll(header, Columns.Key);
        if (values.All(value => value.Length == 0) || IsCommentedOut(keys, values) || values.Select(Columns.Key).SequenceEqual(keys))
        {
            return null;
        }

        if (!keys.Any(Columns.IsHost))
        {
            TakeAsHeader(names, values);
            return null;
        }

        // Import-Csv has cut the line at its first comma, or a field holds the separator.
        var isCutShort = keys.Skip(values.Length).Any(Columns.IsKnown);
        if (isCutShort || values.Skip(keys.Length).Any(value => value.Length > 0))
        {
            throw Mistake(
                $"The row that starts with '{UrlText.WithoutSecrets(values[0])}' has {values.Length} of its header's {keys.Length} fields, "
                + "so its port is not certain. Put quotes around a field that has the separator in it, and read the file with "
                + $"Import-Csv <file> -Delimiter {(missedSeparator == '\t' ? "\"`t\"" : $"'{missedSeparator}'")}");
        }

        return new TargetRow(header, [.. keys.Select((_, place) => values.ElementAtOrDefault(place) ?? "")], hasDefaultPort, warn).ToAddress();
    }

    // Where the first column is something else, "#12" may be a ticket's number.
    private static bool IsCommentedOut(string[] keys, string[] values) =>
        (values is [['#', .. var rest], ..] && (Columns.IsHost(keys[0]) || rest is [] || !rest.All(char.IsAsciiDigit)))
        || (Columns.HostsAmong(keys) is [var host, ..] && values.ElementAtOrDefault(host) is ['#', ..]);

    private static bool LooksLikeHost(string text) =>
        SavedText.WithoutComment(text) is var host && !host.Contains(' ') && (host.Trim('.', ':').IndexOfAny(['.', ':']) >= 0 || host == "localhost");

    private static char? SeparatorIn(string header) => header.IndexOfAny(Separators) is >= 0 and var place ? header[place] : null;

    private static string[] Split(string line, char separator)
    {
        List<string> fields = [];
        var (field, isQuoted) = (new StringBuilder(), false);
        foreach (var character in line)
        {
            if (character == '"')
            {
                isQuoted = !isQuoted;
            }
            else if (character == separator && !isQuoted)
            {
                fields.Add(field.ToString());
                field.Clear();
            }
            else
            {
                field.Append(character);
            }
        }

        return [.. fields, field.ToString()];
    }

    // Import-Csv drops the columns that a title does not reach. Without the port in sight, the wrong service might be tested.
    private void TakeAsHeader(string[] names, string[] values)
    {
        var keys = Array.ConvertAll(values, Columns.Key);
        _standIn = keys.Any(Columns.IsHost) && keys.Any(Columns.IsPort) ? (names, values) : throw Mistake(
            "A row needs a HostName, DNSHostName, ComputerName, Server, FQDN, IP Address or Uri, and this one has only "
            + $"{string.Join(", ", names.Take(8).Select(name => $"'{name}'"))}. "
            + "Where a file has no header, name its columns: Import-Csv <file> -Header HostName, Port. "
            + "Where it has a title above its header, leave that out: Get-Content <file> | Select-Object -Skip 1 | ConvertFrom-Csv");
        warn($"The table's header is not its first line, so only these columns were read: {string.Join(", ", values)}.");
    }
}
