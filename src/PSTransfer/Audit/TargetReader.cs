using System.Collections;
using System.Management.Automation;
using System.Net;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Hosting;

namespace PSTransfer.Audit;

/// <summary>Finds the target in whatever a pipeline brings: text, an address, a row or an object.</summary>
internal sealed class TargetReader(Action<string> warn, bool hasDefaultPort, TlsOptions callTls)
{
    private static readonly string[] ReportTypes = ["PSTransfer.TlsEndpointReport", "Deserialized.PSTransfer.TlsEndpointReport"];

    private readonly TargetRows _rows = new(warn, hasDefaultPort);

    /// <summary>Gives one target as a rule, and two for the first row of a table that has no header.</summary>
    /// <param name="isListed">A list may have blank lines and comments, which give none. A blank argument is a mistake.</param>
    public IEnumerable<EndpointAddress> Read(object? item, bool isListed) => (PowerShellValues.Unwrap(item) switch
    {
        null or string => [isListed ? _rows.Read(Text(item)) : TargetLine.Parse(Text(item))],
        Uri or IPAddress or IPEndPoint => [new(Text(item))],
        _ => ReadRow([.. CellsOf(item)]),
    }).OfType<EndpointAddress>().Select(target => WithEarlierTrust(target, item));

    /// <summary>What a report is to keep of a target. One that is an earlier report passes on its own input.</summary>
    public static object? InputOf(object? item) =>
        item is PSObject or TlsEndpointReport && PSObject.AsPSObject(item) is var report && report.TypeNames.Any(ReportTypes.Contains)
            ? report.Properties[nameof(TlsEndpointReport.InputObject)]?.Value ?? item
            : item;

    private static IEnumerable<(string Name, string Text)> CellsOf(object? row) => PowerShellValues.Unwrap(row) switch
    {
        null or string => [],
        IDictionary table => table.Keys.Cast<object>().Select(key => (Text(key), Cell(Text(key), table[key]))),
        _ => PSObject.AsPSObject(row).Properties.Select(property => (property.Name, CellOf(property))),
    };

    private static string Cell(string column, object? value) => PowerShellValues.Unwrap(value) is IList items && Columns.IsTrust(Columns.Key(column))
        ? string.Join(';', items.Cast<object?>().Select(Text))
        : Text(value);

    private static string Text(object? value) => PowerShellValues.Unwrap(value) switch
    {
        Uri uri => uri.OriginalString,
        var other => PowerShellValues.Text(other),
    };

    // A property that is not plain data may be costly to read, or fail. A mark stands in, so that the row is not taken for blank.
    private static string CellOf(PSPropertyInfo property) =>
        property is PSNoteProperty || Columns.IsKnown(property.Name) ? Cell(property.Name, property.Value) : "?";

    // An endpoint that is tested again is held to the trust of its row, as far as this call leaves room for that.
    private EndpointAddress WithEarlierTrust(EndpointAddress target, object? item)
    {
        var input = InputOf(item);
        if (input == item || target.Trust != RowTrust.None)
        {
            return target;
        }

        var cells = CellsOf(input).ToArray();
        var earlier = RowTrust.Of(Array.ConvertAll(cells, cell => Columns.Key(cell.Name)), Array.ConvertAll(cells, cell => cell.Text.Trim()));
        var kept = earlier.YieldingTo(callTls);
        if (kept != earlier)
        {
            warn("This call's trust comes before that of the earlier reports' rows. To apply the rows in full, pipe the reports' InputObject.");
        }

        return target with { Trust = kept };
    }

    private IEnumerable<EndpointAddress?> ReadRow((string Name, string Text)[] cells)
    {
        var names = Array.ConvertAll(cells, cell => cell.Name);
        yield return _rows.ReadHeader(names);
        yield return _rows.Read(names, Array.ConvertAll(cells, cell => cell.Text));
    }
}
