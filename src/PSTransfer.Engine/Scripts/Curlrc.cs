namespace PSTransfer.Engine.Scripts;

/// <summary>curl's own config files, where a line is one option, with or without its dashes.</summary>
internal static class Curlrc
{
    /// <param name="file">A pin may be written to the config by another command than the switch.</param>
    public static IEnumerable<Hit> Find(IEnumerable<IReadOnlyList<Word>> lines, SettingFinder? file = null)
    {
        List<Word> arguments = [];
        foreach (var line in lines)
        {
            var parts = line[0].Text.Split(['=', ':'], 2);
            var value = parts.Skip(1).Concat(line.Skip(1).Select(word => word.Text.TrimStart('=', ':'))).FirstOrDefault(text => text.Length > 0);
            var name = parts[0].StartsWith('-') ? parts[0] : "--" + parts[0];

            // Any other value could pass for an option.
            arguments.AddRange(name.EndsWith("pinnedpubkey", StringComparison.Ordinal) ? [new(name, 0), new(value ?? "", 0)]
                : name != "--" && value is null ? [new(name, line[0].Offset), new("", 0)]
                : []);
        }

        return file?.Mentions("pinnedpubkey") == true ? [] : InsecureOptions.Find("curl", arguments);
    }
}
