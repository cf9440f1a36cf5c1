using System.Text.RegularExpressions;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>Finds the files of a configuration, and reads each once.</summary>
internal sealed partial class ConfigFiles
{
    private readonly Dictionary<string, ConfigLine[]> _read = [];

    /// <summary>The files that a word of Include names, in lexical order. As with ssh -F, a relative one is in ~/.ssh.</summary>
    public static IEnumerable<string> Find(string pattern, ConfigLine include)
    {
        var usualFolder = Path.Join(TextFile.Home, ".ssh");
        var root = Path.GetPathRoot(pattern) ?? "";
        try
        {
            return pattern[root.Length..].Split(['/', Path.DirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries)
                .Aggregate([root is "" ? usualFolder : root], (string[] found, string name) => [.. found.SelectMany(folder => Within(folder, name))])
                .Where(File.Exists).Order(StringComparer.Ordinal);
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is ArgumentException or NotSupportedException)
        {
            throw include.Fault($"cannot be searched for: {error.Message.TrimEnd('.')}");
        }
    }

    /// <param name="include">The line that asks for it; null for the file that the user named.</param>
    public ConfigLine[] Read(string path, ConfigLine? include)
    {
        if (_read.TryGetValue(path, out var known))
        {
            return known;
        }

        // Each transfer reads the file anew, and a pipe would be empty the second time.
        if (FileKinds.IsSpecial(path))
        {
            return path is "/dev/null" ? [] : throw FileErrors.CannotRead(path, new IOException("it is not a plain file"));
        }

        var lines = TextFile.ReadLines(path) ?? throw FileErrors.CannotRead(path, new FileNotFoundException());
        if (include is not null && !OperatingSystem.IsWindows() && File.GetUnixFileMode(path).HasFlag(UnixFileMode.OtherWrite))
        {
            throw include.Fault($"names '{path}', which anyone may write", "Take that right away with chmod o-w.");
        }

        return _read[path] = [.. lines.Select((text, index) => ConfigLine.Parse(text, $"line {index + 1} of '{path}'")).OfType<ConfigLine>()];
    }

    private static IEnumerable<string> Within(string folder, string name)
    {
        if (!name.AsSpan().ContainsAny("*?["))
        {
            return [Path.Join(folder, name)];
        }

        var options = RegexOptions.NonBacktracking | RegexOptions.CultureInvariant | (OperatingSystem.IsWindows() ? RegexOptions.IgnoreCase : 0);
        var pattern = new Regex($@"^{GlobPart().Replace(name, part => AsExpression(part.Value))}\z", options);
        return (Directory.Exists(folder) ? Directory.EnumerateFileSystemEntries(folder) : [])
            .Where(path => Path.GetFileName(path) is var found && (name[0] == '.' || found[0] != '.') && pattern.IsMatch(found));
    }

    private static string AsExpression(string part) => part switch
    {
        ['*', ..] => ".*",
        "?" => ".",
        ['[', '!', .. var members, ']'] => $"[^{Regex.Escape(members)}]",
        ['[', .. var members, ']'] => $"[{Regex.Escape(members)}]",
        _ => Regex.Escape(part[^1..]),
    };

    [GeneratedRegex(@"\*+|\[!?[^\[\]]+\]|\\?.")]
    private static partial Regex GlobPart();
}
