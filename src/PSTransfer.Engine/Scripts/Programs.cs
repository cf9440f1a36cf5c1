using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

/// <summary>What programs do with their words.</summary>
internal static partial class Programs
{
    private static readonly HashSet<string> Printers = Set("echo printf write-output");

    // What these are given is only shown or compared.
    private static readonly HashSet<string> TextTakers =
    [
        .. Printers,
        .. Set("grep egrep rg sed awk man which type logger log warn die fail error info label rem : :: // unset"),
        .. Set("write-host write-warning write-error write-verbose"),
    ];

    // These are given the name of a package or a file, which may well be curl.
    private static readonly HashSet<string> NameTakers = Set("apt apt-get apk yum dnf zypper pacman brew make tar ls cp du df sort unzip gzip xz");

    private static readonly HashSet<string> Wrappers =
    [
        .. Set("sudo doas su env time timeout exec xargs nohup nice watch retry command eval ssh sshpass wsl busybox flock cross-env"),
        .. Set("sh bash zsh cmd pwsh powershell docker podman kubectl oc if then else elif while until do !"),
        "",
    ];

    // Their switches are among the settings.
    private static readonly HashSet<string> Tools =
    [
        .. Set("git scp sftp rsync ssh-copy-id npm npx pnpm yarn helm aws setx"),
        .. Set("pip pip3 python python3 py uv conda ansible ansible-playbook ansible-galaxy"),
    ];

    public static bool TakesText(string program) => TextTakers.Contains(program);

    public static bool RunsNothing(string program) => TakesText(program) || NameTakers.Contains(program);

    public static bool IsKnown(string program) => Wrappers.Contains(program) || Tools.Contains(program) || InsecureOptions.Knows(program);

    /// <summary>Where a command's own program stands, after wrappers, variables, keywords and a crontab's times.</summary>
    public static (int Index, string Name) Of(IReadOnlyList<Word> words)
    {
        for (var index = 0; index < words.Count; index++)
        {
            var name = words[index].Program is "" ? words[index].Text : words[index].Program;
            if (RunsNothing(name) || !Precedes(words[index]))
            {
                return (index, name);
            }
        }

        return (words.Count, "");
    }

    /// <summary>Whether a command puts its words into a file that is no log.</summary>
    /// <param name="next">The command that follows, perhaps in a pipeline.</param>
    public static bool Writes(IReadOnlyList<Word> words, IReadOnlyList<Word>? next)
    {
        var program = Of(words).Name;
        if (program is "set-content" or "add-content" || !Printers.Contains(program))
        {
            return program is "set-content" or "add-content";
        }

        var target = next is not null && Of(next).Name == "tee" ? next : words.SkipWhile(word => !word.Text.StartsWith('>'));
        return target.Any() && !target.Any(word => Output().IsMatch(word.Text));
    }

    private static bool Precedes(Word word) => Wrappers.Contains(word.Program)
        || word.Text is "RUN" or "CMD" or "ENTRYPOINT" or "root" or ['-', ..] or [_, .., ':']
            || word.Text.Contains('=') || CronField().IsMatch(word.Text);

    private static HashSet<string> Set(string names) => [.. names.Split(' ')];

    [GeneratedRegex(@"^(?:[\d*/,-]+|@(?:reboot|hourly|daily|midnight|weekly|monthly|yearly|annually))\z")]
    private static partial Regex CronField();

    [GeneratedRegex(@"^>&|/dev/|log(?:_?file)?\}?\z|SUMMARY", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Output();
}
