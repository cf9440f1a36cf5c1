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
        foreach (var line in command.Context.ReadLines(name).Select(line => line.TrimStart()))
        {
            number++;
            if (line is "" or ['#' or '/' or '*', ..])
            {
                continue;
            }

            var place = $"{name}:{number}";
            command.ConfigDepth = depth + 1;
            try
            {
                Apply(command, line, place);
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

    private static void Apply(CurlCommand command, string line, string place)
    {
        var isDashed = line.Length <= MaximumLineLength ? line[0] == '-' : throw Usage.Error("the line is longer than 10 MB");
        char[] separators = isDashed ? [' ', '\t', '\u00A0'] : [' ', '\t', '\u00A0', '=', ':'];
        var option = line.Split(separators, 2)[0];
        var rest = line[option.Length..].TrimStart(separators);
        var words = rest.Split([' ', '\t'], 2, StringSplitOptions.RemoveEmptyEntries);
        var value = rest.StartsWith('"') ? Unquote(rest) : words.FirstOrDefault();
        if (!rest.StartsWith('"') && words is [[not '#', ..], [not '#', ..]])
        {
            command.Context.Warn($"{place}: the value of '{option}' ends at the first space. Put it in double quotes to keep the rest.");
        }

        var isUsed = false;
        CurlParser.Apply(command, isDashed ? option : $"--{option}", () =>
        {
            isUsed = true;
            return value;
        });
        if (!isUsed && value is [not '#', ..])
        {
            throw Usage.Error($"'{option}' takes no value");
        }
    }

    private static string Unquote(string text)
    {
        var value = new StringBuilder();
        for (var at = 1; at < text.Length && text[at] != '"'; at++)
        {
            value.Append(text[at] != '\\' || at + 1 == text.Length
                ? text[at]
                : text[++at] switch { 't' => '\t', 'n' => '\n', 'r' => '\r', 'v' => '\v', var other => other });
        }

        return value.ToString();
    }
}
