namespace PSTransfer.CurlSyntax;

internal static class CurlParser
{
    private const string ExpandPrefix = "expand-";

    /// <param name="arguments">A null, as from a variable that is not set, is an empty value after an option and nothing elsewhere.</param>
    public static void Parse(CurlCommand command, IReadOnlyList<string?> arguments)
    {
        var queue = new Queue<string?>(arguments);
        var hasOptions = true;
        while (command is { Answer: null, ShowVersion: false } && queue.TryDequeue(out var word))
        {
            if (hasOptions && word == "--")
            {
                hasOptions = false;
            }
            else if (hasOptions && word is ['-', ..])
            {
                Apply(command, word, () => queue.TryDequeue(out var value) ? value ?? "" : null);
            }
            else if (word is not null)
            {
                command.Operation.AddUrl(word);
            }
        }

        command.Operations.ForEach(operation => operation.SetLists());
        command.Operations.ForEach(RequestBuilder.CheckConflicts);
    }

    /// <summary>Reads the user's .curlrc, unless the first argument is -q.</summary>
    public static void ParseDefaults(CurlCommand command, IReadOnlyList<string?> arguments)
    {
        if (arguments is not [['-', 'q', ..] or "--disable", ..] && ConfigFile.FindDefault(command.Context.ReadVariable) is { } path)
        {
            ConfigFile.Load(command, Path.GetFullPath(path), isDefault: true);
        }
    }

    /// <summary>Whether the word after this one is an option's value.</summary>
    public static bool WantsValue(string word) => word is ['-', '-', .. var name]
        ? CurlOptions.Find(name.Replace(ExpandPrefix, "")) is [({ Argument: not null }, _)]
        : word is ['-', _, ..] && word[1..].TakeWhile(letter => CurlOptions.Find(letter)?.Argument is null).Count() == word.Length - 2;

    /// <summary>Applies a long option, or a cluster of short ones.</summary>
    public static void Apply(CurlCommand command, string word, Func<string?> nextValue)
    {
        if (word is ['-', '-', .. var name])
        {
            ApplyLong(command, name, nextValue);
            return;
        }

        var verbosity = 0;
        for (var at = 1; at < Math.Max(word.Length, 2); at++)
        {
            var letter = at < word.Length ? word[at] : throw Usage.Error("option -: is unknown");
            var option = CurlOptions.Find(letter) ?? throw Usage.Error($"option -{letter}: is unknown");
            if (option.Argument is not null)
            {
                var rest = word[(at + 1)..];
                Apply(command, option, $"-{letter}", isOn: true, () => rest == "" ? nextValue() : rest);
                return;
            }

            Apply(command, option, $"-{letter}", isOn: true, nextValue);
            if (letter == 'v' && ++verbosity > 1)
            {
                (command.Verbosity, command.Trace) = (verbosity, verbosity > 2 ? TraceStyle.Ascii : TraceStyle.Verbose);
            }
        }
    }

    private static void ApplyLong(CurlCommand command, string word, Func<string?> nextValue)
    {
        var (name, joined) = word.Split('=', 2) is [var left, var right] ? (left, right) : (word, null);
        var expands = name.StartsWith(ExpandPrefix, StringComparison.Ordinal);
        var (option, isOn) = CurlOptions.Find(expands ? name[ExpandPrefix.Length..] : name) switch
        {
            [({ Argument: null }, _)] when expands => throw Usage.Error($"option --{name}: takes no value to expand"),
            [({ Argument: null }, _)] when joined is not null => throw Usage.Error($"option --{name}: takes no value"),
            [({ IsNegatable: false }, false)] => throw Usage.Error($"option --{name}: is not a switch, so it cannot be turned off"),
            [var found] => found,
            [] => throw Usage.Error($"option --{name}: is unknown"),
            _ => throw Usage.Error($"option --{name}: is ambiguous"),
        };
        Apply(command, option, $"--{name}", isOn, () =>
        {
            var value = joined ?? nextValue();
            return expands && value is not null ? command.Variables.Expand(value) : value;
        });
    }

    private static void Apply(CurlCommand command, CurlOption option, string typed, bool isOn, Func<string?> nextValue)
    {
        try
        {
            var value = option.Argument is null ? "" : nextValue() ?? (option.IsArgumentOptional ? "" : throw Usage.Error("requires parameter"));
            if (option.Argument is "<file>" or "<dir>" or "<path>" && value is ['-', _, ..])
            {
                command.Context.Warn($"The file name '{value}' after {typed} looks like an option.");
            }

            // Commands are copied from pages that were written for Unix.
            option.Apply(command, OperatingSystem.IsWindows() && (option.Argument, value) is ("<file>", "/dev/null") ? "NUL" : value, isOn);
        }
        catch (TransferException failure)
        {
            throw failure.At($"option {typed}");
        }
    }
}
