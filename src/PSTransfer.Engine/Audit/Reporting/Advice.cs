using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Audit.Reporting;

/// <summary>A finding and the lines of its remedy, without those that a later finding's remedy repeats.</summary>
internal sealed partial record Advice(Finding Finding, string[] Lines)
{
    public static IEnumerable<Advice> Of(Finding[] findings)
    {
        var advice = new Advice[findings.Length];
        HashSet<string> toldLater = [];
        for (var index = findings.Length - 1; index >= 0; index--)
        {
            var lines = findings[index].Remedy.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
            advice[index] = new(findings[index], [.. lines.Take(1), .. lines.Skip(1).Where(toldLater.Add)]);
            toldLater.UnionWith(lines);
        }

        return advice;
    }

    /// <summary>A command, or the arguments to add to one, is left whole, to be pasted.</summary>
    public static bool IsCommand(string line) => Command().IsMatch(line);

    [GeneratedRegex(@"^(\$\w+ = )?\(?[A-Z][a-z]+-[A-Z]\w+ |^-[A-Z].*[^.:]$")]
    private static partial Regex Command();
}
