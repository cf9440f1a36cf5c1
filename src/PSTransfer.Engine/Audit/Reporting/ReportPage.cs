using System.Security.Cryptography;
using System.Text;

namespace PSTransfer.Engine.Audit.Reporting;

/// <summary>One page that needs no other file. Its policy lets only its own script run, and nothing be fetched.</summary>
internal static class ReportPage
{
    /// <param name="unreadable">How many inputs were no reports, and so are missing from the page.</param>
    public static string Render(string title, IReadOnlyList<ReportRow> rows, int unreadable = 0)
    {
        var worstFirst = rows.OrderBy(row => row.Standing)
            .ThenBy(row => row.Days ?? int.MaxValue)
            .ThenBy(row => row.Name, StringComparer.OrdinalIgnoreCase);

        // A browser hashes a script after it has made its line ends uniform.
        var hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(ReportScript.Text.ReplaceLineEndings("\n"))));
        var findings = rows.Any(row => row.HasChanges) ? "Findings and changes" : "Findings";
        string[] columns = ["Status", "Endpoint", "Days left", "Expires", "Issuer", "TLS", findings];
        return Html.Of($$"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{{hash}}'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{{title}}</title>
            <style>{{new Html(ReportStyle.Text)}}</style>
            </head>
            <body>
            <header>
            <div><h1>{{title}}</h1><p>{{Subtitle(rows)}}</p>{{Gap(unreadable)}}</div>
            <nav>{{Tiles(rows)}}</nav>
            </header>
            <section class="card"><h2>Days until expiry</h2>{{Timeline.Of(rows)}}</section>
            <section class="card">
            <div class="tools">
            <input type="search" placeholder="Filter by name, issuer or finding" aria-label="Filter"><output></output>
            <button id="expand" aria-pressed="false">All details</button>
            </div>
            <table>
            <thead><tr>{{columns.Select(name => Html.Of($"""<th scope="col"><button>{name}</button></th>"""))}}</tr></thead>
            {{worstFirst.Select(row => Html.Of($"""<tbody data-tags="{TagsOf(row)}">{row.Cells}</tbody>"""))}}
            </table>
            </section>
            <script>{{new Html(ReportScript.Text)}}</script>
            </body>
            </html>

            """).ToString();
    }

    private static Html? Gap(int unreadable) => unreadable == 0
        ? null
        : Html.Of($"""<p><span class="tag Error">Incomplete</span> {unreadable:N0} of the inputs could not be read as a report.</p>""");

    private static bool IsSoon(ReportRow row) => row.Days is >= 0 and < Timeline.SoonDays;

    private static string TagsOf(ReportRow row) => FormattableString.Invariant(
        $"{row.Standing} bar-{Timeline.BarOf(row.Days)}{(IsSoon(row) ? " Soon" : "")}{(row.HasChanges ? " Changed" : "")}");

    private static Html Subtitle(IReadOnlyList<ReportRow> rows)
    {
        var (first, last) = (rows.Min(row => row.CheckedAt?.ToUniversalTime()), rows.Max(row => row.CheckedAt?.ToUniversalTime()));
        var since = first?.Date == last?.Date ? null : Html.Of($"from {first:yyyy-MM-dd} to ");
        var time = last is null ? null : Html.Of($", checked {since}{last:yyyy-MM-dd HH:mm} UTC");
        return $"{rows.Count:N0} endpoint{(rows.Count == 1 ? "" : "s")}{time}";
    }

    private static IEnumerable<Html> Tiles(IReadOnlyList<ReportRow> rows)
    {
        (string Tag, string Label, int Count)[] tiles =
        [
            (nameof(Standing.Failing), "failing", rows.Count(row => row.Standing == Standing.Failing)),
            (nameof(Standing.Warning), "with warnings", rows.Count(row => row.Standing == Standing.Warning)),
            (nameof(Standing.Passing), "passing", rows.Count(row => row.Standing == Standing.Passing)),
            ("Soon", $"due in {Timeline.SoonDays} days", rows.Count(IsSoon)),
            ("Changed", "changed", rows.Count(row => row.HasChanges)),
        ];

        // No changes may only mean that there was no baseline.
        return tiles.Where(tile => tile is not ("Changed", _, 0)).Select(tile =>
            Html.Of($"""<button class="{tile.Tag}" data-filter="{tile.Tag}" aria-pressed="false"><b>{tile.Count:N0}</b> {tile.Label}</button>"""));
    }
}
