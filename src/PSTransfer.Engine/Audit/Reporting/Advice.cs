using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Audit.Reporting;

/// <summary>A finding and the lines of its remedy, without those that a later finding's remedy repeats.</summary>
internal sealed partial record Advice(Finding Finding, string[] Lines)
{
    public static IEnumerable<Advice> Of(Finding[] findings)
    {
        var remedies = Array.ConvertAll(
            findings, finding => finding.Remedy.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries));
        return findings.Select((finding, index) =>
            new Advice(
                finding, [.. remedies[index].Take(1), .. remedies[index].Skip(1).Except(remedies.Skip(index + 1).SelectMany(lines => lines))]));
    }

    /// <summary>A command is left whole, to be pasted.</summary>
    public static bool IsCommand(string line) => Command().IsMatch(line);

    [GeneratedRegex(@"^(\$\w+ = )?\(?[A-Z][a-z]+-[A-Z]\w+ ")]
    private static partial Regex Command();
}
