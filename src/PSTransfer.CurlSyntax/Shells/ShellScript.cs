using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>The commands in a pasted text, split into words without running anything.</summary>
internal sealed partial class ShellScript(Action<string> warn)
{
    public List<ShellCommand> Commands { get; } = [new()];

    public ShellCommand Current => Commands[^1];

    public static CommandShell Guess(string text)
    {
        var unquoted = SingleQuoted().Replace(text, "''");
        return BashSigns().IsMatch(unquoted) ? CommandShell.Bash
            : CmdSigns().IsMatch(unquoted) ? CommandShell.Cmd
            : PowerShellSigns().IsMatch(unquoted) ? CommandShell.PowerShell
            : !WindowsSigns().IsMatch(unquoted) ? CommandShell.Bash
            : !unquoted.Contains(" ''", StringComparison.Ordinal) ? CommandShell.Cmd
            : unquoted.Contains(" @", StringComparison.Ordinal) ? CommandShell.Bash : CommandShell.PowerShell;
    }

    public void EndCommand()
    {
        if (Current.Words.Count == 0)
        {
            Commands.RemoveAt(Commands.Count - 1);
        }

        Commands.Add(new());
    }

    public void WarnOfExpansion(string text) =>
        warn($"{(text.Length > 40 ? text[..40] + "..." : text)} is for the shell to expand. It was kept as plain text; put the value in its place.");

    public void WarnOfRedirection() => warn("A redirection was left out.");

    public void Warn(string message) => warn(message);

    /// <summary>The arguments of each curl command. Whatever else the text would do is reported.</summary>
    public List<ShellCommand> CurlCommands()
    {
        List<ShellCommand> found = [];
        foreach (var command in Commands.Where(command => command.Words.Count > 0))
        {
            var start = command.Words.FindIndex(Curl().IsMatch);
            if (command.Words.Take(start < 0 ? 1 : start).FirstOrDefault(word => !Prompt().IsMatch(word)) is { } other)
            {
                warn($"'{other.Split('=')[0]}' is not part of a curl command, and was left out.");
            }

            if (start >= 0)
            {
                found.Add(command with { Words = command.Words[(start + 1)..] });
            }
        }

        return found.Count > 0 ? found : throw Usage.Error("The text has no curl command.");
    }

    [GeneratedRegex(@"(?<![^\s$'])'[^']*'")]
    private static partial Regex SingleQuoted();

    [GeneratedRegex(@"\s\\[ \t]*\r?\n|\s\$''")]
    private static partial Regex BashSigns();

    [GeneratedRegex(@"\^[ \t]*\r?\n|\s\^""|""\^%|\^\\\^""")]
    private static partial Regex CmdSigns();

    [GeneratedRegex(@"\s`[ \t]*\r?\n|`""[^\s]|^\s*(?:PS |& |Invoke-Curl\s)|\s--%\s", RegexOptions.IgnoreCase)]
    private static partial Regex PowerShellSigns();

    [GeneratedRegex(@"curl\.exe|[\s=@""](?:[a-z]:|\.)\\\w|%[a-z_]{3,}%(?![0-9a-f]{2})|[{\[,]""""\w", RegexOptions.IgnoreCase)]
    private static partial Regex WindowsSigns();

    [GeneratedRegex(@"(?:^|[/\\>$])curl(?:\.exe)?\z|^Invoke-Curl\z", RegexOptions.IgnoreCase)]
    private static partial Regex Curl();

    [GeneratedRegex(@"^(?:PS|sudo|.*[$%>])\z")]
    private static partial Regex Prompt();
}

internal sealed record ShellCommand
{
    public List<string> Words { get; init; } = [];

    /// <summary>Standard input, where the text itself holds it.</summary>
    public string? Input { get; set; }
}
