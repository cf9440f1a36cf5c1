namespace PSTransfer.Engine.Scripts;

/// <summary>Follows shell commands into wrappers, quoted commands and variables, to find each program's words.</summary>
internal sealed class ShellScanner
{
    private const int MaxDepth = 8;
    private const int MaxVariableWords = 256;
    private const int MaxExpansion = 32 << 20, WordCost = 16;

    // What these are given is text, or the name of a package or a file.
    private static readonly HashSet<string> Inert =
    [
        "echo", "printf", "grep", "egrep", "rg", "sed", "awk", "man", "which", "type", "logger", "log", "warn", "die", "label", "rem", ":", "::",
        "apt", "apt-get", "apk", "yum", "dnf", "zypper", "pacman", "brew", "write-host", "write-output", "write-warning", "write-error",
    ];

    private static readonly HashSet<string> Wrappers =
    [
        "sudo", "doas", "su", "env", "time", "timeout", "exec", "xargs", "nohup", "nice", "watch", "retry", "command", "eval",
        "ssh", "wsl", "busybox",
        "sh", "bash", "zsh", "cmd", "pwsh", "powershell", "docker", "podman", "kubectl", "oc",
        "if", "then", "else", "elif", "while", "until", "do", "!", "",
    ];

    private readonly Dictionary<string, List<Word>> _variables = [];
    private long _expanded;

    public List<Hit> Hits { get; } = [];

    public void Scan(string text, char continuation = '`') => ShellLexer.Commands(text, 0, continuation).ForEach(words => ScanCommand(words, 0));

    /// <summary>Scans words that may as well be prose, so they count only if they start with a program that is known.</summary>
    public void ScanIfCommand(IReadOnlyList<Word> words, int depth = 0)
    {
        var first = words.FirstOrDefault(word => !word.Text.Contains('='));
        if (first is null || Wrappers.Contains(first.Program) || InsecureOptions.Knows(first.Program))
        {
            ScanCommand(words, depth);
        }
    }

    private void ScanCommand(IReadOnlyList<Word> written, int depth)
    {
        var words = written.SelectMany(Expand).ToList();
        if (words is [{ Program: "env" or "setx" }, var name, var value, ..]
            && InsecureOptions.Variable(name.Text, value.Text, name.Offset) is { } hit)
        {
            Hits.Add(hit);
        }

        // A program's first mention has all the later words searched, but curl's options end at "--".
        HashSet<string> searched = [];
        var isAtProgram = true;
        for (var index = 0; index < words.Count; index++)
        {
            var (word, program) = (words[index], words[index].Program);
            if (isAtProgram && Inert.Contains(program.Length == 0 ? word.Text : program))
            {
                return;
            }

            if (word.Text == "--")
            {
                searched.ExceptWith(["curl", "invoke-curl"]);
            }

            if (!word.Text.Contains('=') && InsecureOptions.Knows(program) && searched.Add(program)
                && InsecureOptions.Find(program, words.Skip(index + 1)).ToList() is [_, ..] hits)
            {
                Hits.AddRange(hits);
                return;
            }

            Hits.AddRange(InsecureOptions.FindAnywhere(word, words.ElementAtOrDefault(index + 1)));
            if (program is "curl" or "wget" && isAtProgram)
            {
                return;
            }

            Remember(words, index);
            ScanQuoted(word, depth);
            isAtProgram &= Wrappers.Contains(program)
                || word.Text is "RUN" or "CMD" or "ENTRYPOINT" or ['-', ..] or [_, .., ':'] || word.Text.Contains('=');
        }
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

    private IEnumerable<Word> Expand(Word word) =>
        word.Text is ['$' or '%', ..]
        && _variables.TryGetValue(word.Text.Replace("[@]", "").Trim('$', '{', '}', '%'), out var value) && value.Count > 0
            ? Counted(value)
            : [word.Default];

    // A few characters can name a long value, again and again.
    private List<Word> Counted(List<Word> value) => (_expanded += value.Sum(word => (long)word.Text.Length + WordCost)) <= MaxExpansion
        ? value
        : throw new TransferException(
            TransferErrorCode.TooLarge, $"The script was not searched: its variables expand to more than {MaxExpansion >> 20} MiB.");
}
