namespace PSTransfer.Engine.Audit.Reporting;

/// <summary>A bar for each ten days of the coming year, with one before them for what has expired and one after for the rest.</summary>
internal static class Timeline
{
    public const int SoonDays = 30;

    private const int DaysInBar = 10;
    private const int Bars = 36;
    private const int MostNames = 12;

    public static string UrgencyOf(int? days) => days switch { < 0 => "Error", < SoonDays => "Warning", _ => "" };

    public static int? BarOf(int? days) => days < 0 ? -1 : days is { } left ? Math.Min(left / DaysInBar, Bars) : null;

    public static Html Of(IEnumerable<ReportRow> rows)
    {
        var byBar = rows.Where(row => row.Days is not null).ToLookup(row => BarOf(row.Days)!.Value, row => row.Name);
        var most = byBar.Select(names => names.Count()).DefaultIfEmpty(1).Max();
        return $"""<div class="timeline">{Enumerable.Range(-1, Bars + 2).Select(bar => Bar(bar, [.. byBar[bar]], most))}</div>""";
    }

    private static Html Bar(int bar, string[] names, int most)
    {
        var first = bar * DaysInBar;
        var (label, span) = bar switch
        {
            -1 => ("Expired", "Expired"),
            Bars => ("Later", $"In {first} days or more"),
            _ => (first % SoonDays == 0 ? $"{first}" : "", $"In {first} to {first + DaysInBar - 1} days"),
        };
        var title = $"{span}: {string.Join(", ", names.Take(MostNames))}{(names.Length > MostNames ? $" and {names.Length - MostNames} more" : "")}";
        var height = 100 * names.Length / most;
        var button = names is [] ? null : Html.Of(
            $"""<button data-filter="bar-{bar}" aria-pressed="false" title="{title}" style="height:{height}%"><b>{names.Length}</b></button>""");
        return $"""<div class="{UrgencyOf(first)}" data-label="{label}">{button}</div>""";
    }
}
