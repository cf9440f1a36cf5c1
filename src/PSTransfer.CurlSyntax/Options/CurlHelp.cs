namespace PSTransfer.CurlSyntax;

/// <summary>The option table as text, for --help and for docs/curl-options.md.</summary>
internal static class CurlHelp
{
    private const string Commonest = "dfHhiLOosTuvVw";

    /// <param name="subject">A category, <c>all</c>, an option, or empty for the commonest options.</param>
    public static IEnumerable<string> Lines(string subject)
    {
        var topics = CurlOptions.Topics.Where(topic => subject == "all" || topic.Name == subject).ToArray();
        var categories = $"Categories for --help: all, {string.Join(", ", CurlOptions.Topics.Select(topic => topic.Name))}";
        return subject switch
        {
            "" => ["Usage: Invoke-Curl [options...] <url>", .. Commonest.Select(letter => Line(CurlOptions.Find(letter)!)), "", categories],
            ['-', var letter] when CurlOptions.Find(letter) is { } option => [Line(option)],
            ['-', '-', .. var name] when CurlOptions.Find(name) is [var found] => [Line(found.Option)],
            ['-', ..] => ["There is no such option. --help all lists them."],
            _ when topics is [] => [categories],
            _ => topics.SelectMany(topic => topic.Options.Select(Line).Prepend($"{topic.Name}: {topic.Title}")),
        };
    }

    public static string Markdown()
    {
        int Count(OptionSupport support) => CurlOptions.All.Count(option => option.Support == support);

        IEnumerable<string> lines =
        [
            "# curl's options",
            "",
            $"`Invoke-Curl` and `ConvertFrom-CurlCommand` know all {CurlOptions.All.Length} long options of curl {CurlOptions.Version}:",
            $"{Count(OptionSupport.Supported)} are supported, {Count(OptionSupport.NoEffect)} have no effect in curl either,",
            $"and {Count(OptionSupport.Refused)} are refused with exit code 2 and the reason.",
            "Switches have a `--no-` form. Options with a value have an `--expand-` form, and take `--name=value` too.",
            "A name that curl 8.5.0 had may be cut short while it stays unique among those.",
            "\"Sets\" names the property of a `TransferRequest`, for an option that sets just one.",
            "",
            "This page is made from the table in `src/PSTransfer.CurlSyntax/Options`. After a change there, run the tests with `UPDATE_DOCS=1` set.",
            .. CurlOptions.Topics.SelectMany(topic => (string[])
            [
                "", $"## {topic.Title}", "", "| Option | Status | Sets | Note |", "|---|---|---|---|",
                .. topic.Options.Select(each =>
                    $"| `{each.Syntax}` | {Status(each)} | {(each.Property is null ? "" : $"`{each.Property}`")} | {each.Note} |"),
            ]),
        ];
        return string.Join('\n', lines) + "\n";
    }

    private static string Status(CurlOption option) => option.Support == OptionSupport.NoEffect ? "No effect" : option.Support.ToString();

    private static string Line(CurlOption option) =>
        $"{(option.Letter is null ? "     " : " ") + option.Syntax,-40} {Remark(option)}".TrimEnd();

    private static string Remark(CurlOption option) =>
        (option.Support == OptionSupport.Supported ? "" : $"{Status(option)}. ") + option.Note?.Replace("`", "");
}
