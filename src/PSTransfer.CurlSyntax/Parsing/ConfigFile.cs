using System.Text;

namespace PSTransfer.CurlSyntax;

/// <summary>The files of -K and .curlrc: one option a line.</summary>
internal static class ConfigFile
{
    private const int MaximumDepth = 8, MaximumFiles = 1000, MostBadLines = 100;
    private const int MaximumLineLength = 10 << 20;

    /// <summary>The first .curlrc in curl's order of places.</summary>
    public static string? FindDefault(Func<string, string?> variable)
    {
        string[] names = OperatingSystem.IsWindows() ? [".curlrc", "_curlrc"] : [".curlrc"];
        IEnumerable<string> In(string? folder, params string[] files) =>
            string.IsNullOrEmpty(folder) ? [] : files.Select(file => Path.Join(folder, file));

        return ((string[])
        [
            .. In(variable("CURL_HOME"), names),
            .. In(variable("XDG_CONFIG_HOME"), ["curlrc", .. names]),
            .. In(variable("HOME"), names),
            .. OperatingSystem.IsWindows() ? In(variable("USERPROFILE"), names).Concat(In(variable("APPDATA"), names)) : [],
            .. In(variable("CURL_HOME"), ".config/curlrc"),
            .. In(variable("HOME"), ".config/curlrc"),
            .. In(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), names),
        ]).FirstOrDefault(File.Exists);
    }

    /// <param name="isDefault">A bad line is only a warning, so that a .curlrc meant for another curl does not stop every command.</param>
    public static void Load(CurlCommand command, string name, bool isDefault = false)
    {
        if (++command.ConfigCount > MaximumFiles)
        {
            throw Usage.Error($"more than {MaximumFiles} config files are read");
        }

        var depth = command.ConfigDepth < MaximumDepth ? command.ConfigDepth : throw Usage.Error($"files nest deeper than {MaximumDepth}");
        var (number, badLines) = (0, 0);
        using var lines = command.Context.ReadSettings(name).GetEnumerator();
        string? NextLine()
        {
            number++;
            return lines.MoveNext() ? SavedText.TrimStart(SavedText.Respace(lines.Current)) : null;
        }

        while (NextLine() is { } line)
        {
            if (line is "" or ['#' or '/' or '*', ..])
            {
                continue;
            }

            var place = $"{name}:{number}";
            command.ConfigDepth = depth + 1;
            try
            {
                Apply(command, line, place, NextLine);
            }
            catch (TransferException failure) when (isDefault && ++badLines <= MostBadLines)
            {
                command.Context.Warn(failure.At(place).Message);
            }
            catch (TransferException failure)
            {
                throw failure.At(place);
            }
        }

        command.ConfigDepth = depth;
    }

    private static void Apply(CurlCommand command, string line, string place, Func<string?> nextLine)
    {
        var isDashed = line.Length <= MaximumLineLength ? line[0] == '-' : throw Usage.Error("the line is longer than 10 MB");
        char[] separators = isDashed ? [' ', '\t'] : [' ', '\t', '=', ':'];
        var option = line.Split(separators, 2)[0];
        var rest = SavedText.Trim(SavedText.TrimStart(line[option.Length..]).TrimStart(separators));

        // Lines that were copied from a shell command end in a backslash.
        var goesOn = rest == "\\" || (rest == "" && option.EndsWith('\\'));
        option = rest == "" ? option.TrimEnd('\\') : option;
        void Warn(string fault) => command.Context.Warn($"{place}: the value of '{option}' {fault}");

        var isUsed = false;
        CurlParser.Apply(command, isDashed ? option : $"--{option}", () =>
        {
            isUsed = true;
            return ValueIn(goesOn ? SavedText.Trim(nextLine() ?? "") : rest, Warn);
        });
        if (!isUsed && !goesOn && rest is [not '#', ..])
        {
            throw Usage.Error($"'{option}' takes no value, and a line takes one option");
        }
    }

    private static string? ValueIn(string text, Action<string> warn)
    {
        if (text.StartsWith('"'))
        {
            return Unquote(text, warn);
        }

        var words = text.Split([' ', '\t'], 2, StringSplitOptions.RemoveEmptyEntries);
        if (text is ['\u201C' or '\u201E' or '\u2018', ..])
        {
            warn("starts with a typographic quote, which counts as part of it. Use plain double quotes.");
        }
        else if (words is [[not '#', ..], var more] && SavedText.TrimStart(more) is [not '#', ..] and not "\\")
        {
            warn("ends at the first space. Put it in double quotes to keep the rest.");
        }
        else if (words is [var only] && only.IndexOf('\\') == only.Length - 1)
        {
            warn("ends in a backslash, which counts as part of it. A value cannot go on in the next line.");
        }

        return words.FirstOrDefault();
    }

    private static string Unquote(string text, Action<string> warn)
    {
        var value = new StringBuilder();
        var at = 1;
        for (; at < text.Length && text[at] != '"'; at++)
        {
            if (text.AsSpan(at) is "\\")
            {
                throw Usage.Error("the line ends in a backslash within quotes, but a value cannot go on in the next line. Join the two");
            }

            value.Append(text[at] != '\\'
                ? text[at]
                : text[++at] switch { 't' => '\t', 'n' => '\n', 'r' => '\r', 'v' => '\v', var other => other });
        }

        if (text.AsSpan(at) is ['"', ' ', '-', ..])
        {
            warn("is followed by another option, which is passed over. Give each option a line.");
        }

        return value.ToString();
    }
}
