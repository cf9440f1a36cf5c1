using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Rewrites YAML as shell text of the same length: prose is blanked, and a command that spans lines is put on one.</summary>
internal static partial class YamlCommands
{
    private enum Block
    {
        None,
        Prose,
        Folded,
        Literal,
    }

    public static string AsShell(string yaml)
    {
        var lines = yaml.Split('\n');
        var joins = new bool[lines.Length];
        var (block, blockIndent, isInList) = (Block.None, 0, false);
        for (var index = 0; index < lines.Length; index++)
        {
            var line = lines[index];
            var indent = line.Length - line.TrimStart().Length;
            if (block != Block.None && (indent > blockIndent || indent == line.Length))
            {
                lines[index] = block == Block.Prose ? Prose.Blank(line) : line;
                joins[index] = block == Block.Folded && indent < line.Length && !lines[index - 1].TrimStart().StartsWith('#');
                continue;
            }

            var entry = Entry().Match(lines[index] = line = WithoutComment(line));
            var (key, value, isItem) = (entry.Groups["key"], entry.Groups["value"].Value.TrimEnd(), entry.Groups["dash"].Success);
            blockIndent = key.Success ? key.Index : indent;
            block = IsProse(key.Value, value) ? Block.Prose
                : value is ['>', ..] and { Length: <= 3 } ? Block.Folded
                : value is ['|', ..] and { Length: <= 3 } ? Block.Literal
                : key.Success && value.Length > 0 ? Block.Folded
                : Block.None;

            // One argument a line, as in Kubernetes and Compose, where "args" carries "command" on.
            var isArgument = !key.Success && block == Block.None && (value is ['"' or '\'' or '[', ..] || !value.Contains(' '));
            joins[index] = index > 0
                && (key.Value is "args" or "value" || (isArgument && isInList) || (!isItem && !key.Success && value is ['-', _, ..]));
            isInList = isArgument || key.Value is "command" or "args" or "entrypoint";
            var start = block == Block.Prose ? line.Length : key.Success && key.Value != "args" ? key.Index : entry.Groups["value"].Index;
            lines[index] = Prose.Blank(line[..start]) + line[start..];
        }

        return string.Concat(lines.Select((line, index) => (index == 0 ? "" : joins[index] ? " " : "\n") + line));
    }

    // Kubernetes has a variable's name under this key too.
    private static bool IsProse(string key, string value) =>
        Prose.IsKey(key) && value.Length > 0 && !value.All(each => char.IsAsciiLetterUpper(each) || each is '_' or '"' or '\'');

    // After a value, a # that has a quote behind it may be inside a string.
    private static string WithoutComment(string line)
    {
        var from = line.AsSpan().TrimStart() is ['#', ..] ? 0 : line.AsSpan().LastIndexOfAny('"', '\'') + 1;
        var start = line.IndexOf('#', from);
        while (start > 0 && !char.IsWhiteSpace(line[start - 1]))
        {
            start = line.IndexOf('#', start + 1);
        }

        return start < 0 ? line : line[..start].PadRight(line.Length);
    }

    [GeneratedRegex(@"^\s*(?<dash>-(?:\s+|$))*(?:(?<key>[\w.-]+):(?:\s+|$))?(?<value>.*)")]
    private static partial Regex Entry();
}
