using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>Follows shell commands into wrappers, quoted commands and variables, to find each program's words.</summary>
internal sealed partial class ShellScanner
{
    private const int MaxDepth = 8;
    private const int MaxVariableWords = 256;
    private const int MaxExpansion = 32 << 20, WordCost = 16;

    private readonly Dictionary<string, List<Word>> _variables = [];
    private readonly HashSet<string> _used = [];
    private long _expanded;

    public List<Hit> Hits { get; } = [];

    public void Scan(List<List<Word>> commands)
    {
        commands.ForEach(words => ScanCommand(words, 0));

        // Such as CURL_OPTS in a .env file, which is for another file to use.
        foreach (var (name, words) in _variables.Where(variable => !_used.Contains(variable.Key)))
        {
            var program = OptionsOf().Match(name).Groups[1];
            Hits.AddRange(program.Success ? InsecureOptions.Find(program.Value.ToLowerInvariant(), words) : []);
        }
    }

    /// <summary>Scans words that may as well be prose, so they count only if they start with a program that is known.</summary>
    public void ScanIfCommand(IReadOnlyList<Word> words, int depth = 0)
    {
        var first = words.FirstOrDefault(word => !word.Text.Contains('='));
        if (first is null || Programs.IsKnown(first.Program))
        {
            ScanCommand(words, depth);
        }
    }

    // systemd's and supervisord's keys, and a Makefile's variable, have a command or a variable straight after the sign.
    private static IEnumerable<Word> WithoutKey(IReadOnlyList<Word> words)
    {
        if (words is not [var first, ..] || first.Text.Split('=', 2) is not [var key, [_, ..] value] || value.Contains(' '))
        {
            return words;
        }

        var rest = new Word(value.TrimStart('-', '+', '!', '@'), first.Offset + key.Length + 1);
        var isCommand = key.StartsWith("Exec", StringComparison.Ordinal) || key is "command" or "Environment"
            || (words is [_, { Text: ['-', ..] }, ..] && InsecureOptions.Knows(rest.Program));
        return isCommand ? words.Skip(1).Prepend(rest) : words;
    }

    [GeneratedRegex(
        @"(?:^|_)(curl|wget)_?(?:extra_|common_)?(?:opt|option|flag|arg|param)s?\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex OptionsOf();

    private void ScanCommand(IReadOnlyList<Word> written, int depth)
    {
        var words = WithoutKey(written).SelectMany(Expand).ToList();
        var (start, own) = Programs.Of(words);
        var isOnlyText = Programs.RunsNothing(own) || (!InsecureOptions.Knows(own) && Prose.IsSentence(words));
        var end = isOnlyText ? start : words.Count;

        // A program's first mention has all the later words searched, but curl's options end at "--".
        HashSet<string> searched = [];
        for (var index = 0; index < end; index++)
        {
            var (word, program) = (words[index], words[index].Program);
            if (word.Text == "--")
            {
                searched.ExceptWith(["curl", "invoke-curl"]);
            }

            if (!word.Text.Contains('=') && InsecureOptions.Knows(program) && searched.Add(program))
            {
                var hits = InsecureOptions.Find(program, words.Skip(index + 1)).ToList();
                Hits.AddRange(hits);
                if (hits.Count > 0 || (index == start && program is "curl" or "wget"))
                {
                    return;
                }
            }

            Remember(words, index);
            ScanQuoted(word, depth);
        }

        Hits.AddRange(InsecureOptions.PowerShell(command: null, words[..end]));
    }

    private void ScanQuoted(Word word, int depth)
    {
        foreach (var quoted in depth < MaxDepth ? word.Quoted ?? [] : [])
        {
            if (quoted.Text.Any(char.IsWhiteSpace))
            {
                ShellLexer.Commands(quoted.Text, quoted.Offset).ForEach(words => ScanIfCommand(words, depth + 1));
            }
        }
    }

    // NAME=value and NAME+=value, or with spaces in a Makefile or after "set", or NAME: value in YAML.
    private void Remember(List<Word> words, int index)
    {
        var word = words[index];
        var (name, value) = word.Text.Split('=', 2) switch
        {
            [[_, ..] left, var right] when index == 1 && words[0].Program == "set" =>
                (left, new Word(right, word.Offset).Split().Concat(words.Skip(2))),
            [[_, ..] left, var right] => (left, new Word(right, word.Offset).Split()),
            _ when index == 0 && words is [_, { Text: "=" or ":=" or "?=" or "+=" }, ..] =>
                (word.Text, words.Skip(2).SelectMany(each => each.Split())),
            _ when index == 0 && word.Text.EndsWith(':') => (word.Text[..^1], words.Skip(1).SelectMany(each => each.Split())),
            _ => default,
        };
        if (name is not null)
        {
            // Every value counts, because any branch may have run.
            var known = _variables.GetValueOrDefault(name = name.TrimEnd('+')) ?? (_variables[name] = []);
            known.AddRange(value.Select(each => (each with { Text = each.Text.Trim('"', '\'') }).Default).Take(MaxVariableWords - known.Count));
        }
    }

    private IEnumerable<Word> Expand(Word word)
    {
        var name = word.Text is ['$' or '%', ..] ? word.Text.Replace("[@]", "").Trim('$', '{', '}', '%') : null;
        if (name is null || !_variables.TryGetValue(name, out var value) || value.Count == 0)
        {
            return [word.Default];
        }

        _used.Add(name);
        return Counted(value);
    }

    // A few characters can name a long value, again and again.
    private List<Word> Counted(List<Word> value) => (_expanded += value.Sum(word => (long)word.Text.Length + WordCost)) <= MaxExpansion
        ? value
        : throw new TransferException(
            TransferErrorCode.TooLarge, $"The script was not searched: its variables expand to more than {MaxExpansion >> 20} MiB.");
}
