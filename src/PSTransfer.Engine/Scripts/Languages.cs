using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Scripts;

internal enum Language
{
    PowerShell,
    Shell,
    Batch,
    Yaml,
    Curlrc,

    /// <summary>A program whose comments start with #.</summary>
    PythonLike,

    /// <summary>A program with the comments of C, or JSON.</summary>
    CLike,

    /// <summary>Written for people, so only its fenced code counts.</summary>
    Document,

    /// <summary>Any other text, such as .env, a crontab or a systemd unit: settings and commands, a line each.</summary>
    Settings,
}

/// <summary>Tells a file's language by its name, and else by how it starts.</summary>
internal static partial class Languages
{
    private static readonly string[] TemplateEndings =
        ["j2", "jinja", "jinja2", "tpl", "tmpl", "tftpl", "template", "in", "erb", "mustache", "hbs", "example", "sample", "dist", "bak", "orig"];

    // An extension, or a whole name without its leading dot.
    private static readonly Dictionary<string, Language> ByEnding = new (Language Language, string Endings)[]
    {
        (Language.PowerShell, "ps1 psm1 psd1"),
        (Language.Yaml, "yml yaml sls condarc"),
        (Language.Batch, "cmd bat"),
        (Language.Shell, "sh bash zsh ksh mk bashrc zshrc profile bash_profile dockerfile containerfile makefile gnumakefile jenkinsfile"),
        (Language.Curlrc, "curlrc _curlrc"),
        (Language.PythonLike, "py pyw rb pl pm r vagrantfile"),
        (Language.CLike, "js mjs cjs jsx ts mts cts tsx json jsonc json5 ipynb cs csx java kt groovy gradle go rs c h cc cpp hpp php swift tf hcl"),
        (Language.Document, "md markdown mdx rst adoc pod html htm readme changelog changes news license copying release-notes"),
    }.SelectMany(row => row.Endings.Split(' '), (row, ending) => (ending, row.Language)).ToDictionary();

    public static bool IsScript(Language? language) => language is Language.PowerShell or Language.Shell or Language.Batch or Language.Yaml;

    public static Language? ByName(string path)
    {
        var parts = Path.GetFileName(path).ToLowerInvariant().Split('.');
        var ending = parts.LastOrDefault(part => !TemplateEndings.Contains(part), "");
        return ByEnding.TryGetValue(ending, out var language) ? language
            : parts is ["dockerfile" or "containerfile" or "makefile", ..] ? Language.Shell
            : parts is ["readme" or "changelog" or "news", ..] || GitRecord().IsMatch(path.Replace('\\', '/')) ? Language.Document
            : null;
    }

    public static Language ByContent(string text) => text[..(text.IndexOf('\n') is >= 0 and var end ? end : text.Length)] switch
    {
        ['#', '!', ..] line when line.Contains("pwsh", StringComparison.Ordinal) => Language.PowerShell,
        ['#', '!', ..] line when line.Split(' ', '/').Any(part => part.EndsWith("sh", StringComparison.Ordinal)) => Language.Shell,
        ['#', '!', ..] line when line.Contains("node", StringComparison.Ordinal) => Language.CLike,
        ['#', '!', ..] line when PythonLikeProgram().IsMatch(line) => Language.PythonLike,
        ['.' or '\'', '\\', '"', ..] or ['.', 'T', 'H', ' ', ..] => Language.Document,
        "#cloud-config" => Language.Yaml,
        _ when CurlrcSwitch().IsMatch(text) && CurlrcOption().IsMatch(text) => Language.Curlrc,
        _ => Language.Settings,
    };

    [GeneratedRegex(@"python|perl|ruby")]
    private static partial Regex PythonLikeProgram();

    // These quote commit messages.
    [GeneratedRegex(@"/\.git/(?:.*/)?(?:logs/|[A-Z_]*MSG\z|FETCH_HEAD\z)", RegexOptions.NonBacktracking)]
    private static partial Regex GitRecord();

    [GeneratedRegex(@"^(?:-k|(?:--)?(?:proxy-)?insecure)[ \t]*$", RegexOptions.Multiline)]
    private static partial Regex CurlrcSwitch();

    [GeneratedRegex(@"^(?:--)?(?:(?:url|user-agent|header|output|proxy)[ \t]*[=""]|(?:silent|location|show-error)$)", RegexOptions.Multiline)]
    private static partial Regex CurlrcOption();
}
