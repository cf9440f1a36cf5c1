using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Finds the <see cref="InsecureSettings"/> in pieces of one file, however a name and its value are joined.</summary>
internal sealed partial class SettingFinder(string fileText)
{
    private static readonly ILookup<string, InsecureSetting> ByName = InsecureSettings.All
        .SelectMany(setting => setting.Names.Split(' '), (setting, name) => (setting, name))
        .ToLookup(row => row.name, row => row.setting, StringComparer.OrdinalIgnoreCase);

    private static readonly string[] Truths = $"{InsecureSettings.On} {InsecureSettings.Off}".Split(' ');
    private static readonly string[] Declarers = ["def", "class", "import", "function"];
    private static readonly string[] VariableSetters = ["env", "setx", "setenv", "config", "set", "-x", "-gx", "add"];

    private readonly Dictionary<string, bool> _clues = [];

    public bool Mentions(string clue) =>
        _clues.TryGetValue(clue, out var isThere) ? isThere : _clues[clue] = fileText.Contains(clue, StringComparison.OrdinalIgnoreCase);

    /// <param name="code">Without comments or prose. A hit's offset is within it.</param>
    /// <param name="isCommand">Whether a space alone may stand between a name and its value.</param>
    public List<Hit> Find(string code, bool isCommand)
    {
        List<Hit> hits = [];
        var previous = "";
        foreach (var token in Name().EnumerateMatches(code))
        {
            var written = code.Substring(token.Index, token.Length);

            // $NAME reads a variable, except in PHP.
            var isRead = isCommand && code.AsSpan(..token.Index) is [.., '$'] or [.., '$', '{'] or [.., '%'];
            if (!isRead && Look(written) is var (name, setting))
            {
                var joined = Value().Match(code, token.Index + token.Length);
                var takesSpace = isCommand && (setting.Values != InsecureSetting.Any || written.Contains('.') || Is(previous, VariableSetters));
                var value = ValueIn(joined, takesSpace && setting.Values != InsecureSetting.None);
                if (SwitchesOff(setting, name, value) && !Is(previous, Declarers))
                {
                    // Only a value of the table is shown, since another may be a secret.
                    var isListed = setting.Values is not (InsecureSetting.Any or InsecureSetting.None);
                    hits.Add(new(token.Index, setting.Text ?? (isListed ? $"{name}={value}" : name), setting.Remedy));
                }
            }

            previous = written;
        }

        return hits;
    }

    private static bool Is(string word, string[] choices) => choices.Contains(word, StringComparer.OrdinalIgnoreCase);

    private static string? ValueIn(Match joined, bool takesSpace)
    {
        // A list of names has commas too.
        var value = joined.Groups["value"].Value;
        var isOther = (joined.Groups["space"].Success && !takesSpace) || (joined.Groups["comma"].Success && !Is(value, Truths));
        return joined.Success && !isOther ? value : null;
    }

    private static bool SwitchesOff(InsecureSetting setting, string name, string? value) => setting.Values switch
    {
        InsecureSetting.None => value is null || !Is(value, InsecureSettings.Off.Split(' ')),

        // pip's list of hosts may start on the next line.
        InsecureSetting.Any => value is [_, ..] || (value is not null && name.Contains('-')),
        var values => value is not null && Is(value, values.Split(' ')),
    };

    // As in process.env.NAME, --strict-ssl and -oStrictHostKeyChecking.
    private (string Name, InsecureSetting Setting)? Look(string written)
    {
        var option = written is ['-', '-', .. var rest] ? rest : written is ['-', 'o' or 'e' or 'D', .. var joined] ? joined : written;
        foreach (var name in (ReadOnlySpan<string>)[written, option, option[(option.LastIndexOf('.') + 1)..]])
        {
            if (ByName.Contains(name) && ByName[name].FirstOrDefault(setting => setting.Clues?.Split(' ').Any(Mentions) != false) is { } found)
            {
                return (name, found);
            }
        }

        return null;
    }

    [GeneratedRegex(@"[\w.-]+")]
    private static partial Regex Name();

    // After the name: a separate field, as in Kubernetes; a sign, but not that of a comparison; the comma of a call; or a space.
    [GeneratedRegex(
        """
        \G(?>["'\]]{0,2})
        (?: (?>[\s,]{1,200})["']?(?:value|GIT_CONFIG_VALUE_\d{1,3})["']?[ ]?[:=]
          | [ \t]{0,80}(?:=>|[:?+]?=(?!=)|:(?!:)|(?<comma>,))
          | (?<space>[ \t]))
        (?>[ \t]{0,80})(?>["']?)(?>(?:\$\{\w{1,80}:?[-=])?)\$?(?<value>(?>(?:[\w./*!{-]|::){0,80}))
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Value();
}
