using System.ComponentModel;
using System.Globalization;
using System.Management.Automation;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Audit.Reporting;

namespace PSTransfer.Objects;

/// <summary>Backs the views of reports. It is public only because ps1xml files can call nothing else.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static partial class ReportText
{
    /// <summary>The chain as a tree, with each faulty link marked.</summary>
    /// <param name="style">$PSStyle, which NO_COLOR sets to plain text.</param>
    public static string Chain(PSObject report, PSObject? style)
    {
        var links = ChainTree.Of(Rehydration.To<CertificateInfo[]>(report.Properties["Chain"].Value) ?? [], FindingsOf(report));
        return string.Join('\n', links.Select(link =>
        {
            var branch = link.Depth == 0 ? "" : new string(' ', 3 * (link.Depth - 1)) + "└─ ";
            var until = link.Certificate is null ? "" : string.Create(CultureInfo.InvariantCulture, $" (until {link.Certificate.NotAfter:yyyy-MM-dd})");
            var mark = link.Findings is [] ? "" : $" <- {string.Join(", ", link.Findings.Select(finding => finding.Code).Distinct())}";
            return branch + Paint(PrintableText.Line(link.Name) + until + mark, link.Findings, style);
        }));
    }

    /// <summary>Each finding with its remedy. What several remedies share is told once, after the last of them.</summary>
    public static string Findings(PSObject report, PSObject? style) => string.Join("\n\n", Advice.Of(FindingsOf(report)).Select(advice =>
    {
        var label = $"{advice.Finding.Code}{(advice.Finding.Severity == FindingSeverity.Warning ? " (warning)" : "")}";
        var message = Paint(label, [advice.Finding], style) + Wrap($"{label}: {advice.Finding.Message}")[label.Length..];
        return string.Join('\n', advice.Lines.Select(line => Advice.IsCommand(line) ? PrintableText.Line(line) : Wrap(line)).Prepend(message));
    }));

    /// <summary>For a table: the findings, and under them the kinds of change.</summary>
    public static string Codes(PSObject report, PSObject? style)
    {
        var codes = FindingsOf(report).GroupBy(finding => finding.Code).Select(same => Paint(same.Key.ToString(), [.. same], style));
        var kinds = ChangesOf(report) is [_, ..] changes ? $"Changes: {string.Join(", ", changes.Select(change => change.Kind))}" : "";
        return $"{string.Join(", ", codes)}\n{kinds}".Trim('\n');
    }

    public static string Changes(PSObject report) => string.Join('\n', ChangesOf(report).Select(change =>
        change.ToString() is { Length: <= 63 } line ? line : $"{change.Kind}:\n  was {change.Before}\n  now {change.After}"));

    private static TlsChange[] ChangesOf(PSObject report) => Rehydration.To<TlsChange[]>(report.Properties["Changes"]?.Value) ?? [];

    private static Finding[] FindingsOf(PSObject report) => Rehydration.To<Finding[]>(report.Properties["Findings"].Value) ?? [];

    private static string Paint(string text, Finding[] findings, PSObject? style)
    {
        static object? Get(object? owner, string name) => owner is null ? null : PSObject.AsPSObject(owner).Properties[name]?.Value;
        var kind = findings.Any(finding => finding.Severity == FindingSeverity.Error) ? "Error" : "Warning";
        return findings is [] || Get(style, "OutputRendering")?.ToString() is null or "PlainText"
            ? text
            : $"{Get(Get(style, "Formatting"), kind)}{text}{Get(style, "Reset")}";
    }

    // PowerShell breaks lines between words only in some cultures.
    private static string Wrap(string text) => Words().Replace(PrintableText.Line(text), "$1\n").TrimEnd('\n');

    [GeneratedRegex("(.{1,63})(?: +|$)")]
    private static partial Regex Words();
}
