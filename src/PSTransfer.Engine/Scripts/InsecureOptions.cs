namespace PSTransfer.Engine.Scripts;

/// <summary>The options by which programs switch verification off.</summary>
internal static class InsecureOptions
{
    // In a cluster such as -ok, what follows one of these is its value.
    private const string CurlLettersWithValue = "AbcCdDeEFhHKmoPQrtTuUwxXyYz";

    // Those whose value is free text, and so could itself be "-k".
    private static readonly HashSet<string> CurlNamesWithText =
    [
        "--data", "--data-ascii", "--data-binary", "--data-raw", "--data-urlencode", "--json", "--form", "--form-string",
        "--header", "--output", "--pass",
        "--user", "--user-agent", "--referer", "--cookie", "--write-out", "--upload-file", "--url", "--url-query", "--request", "--quote", "--config",
    ];

    public static bool Knows(string program) => program is "curl" or "invoke-curl" or "wget" or "wget2" or "git" || IsWebCmdlet(program);

    public static IEnumerable<Hit> Find(string program, IEnumerable<Word> arguments) => program switch
    {
        "curl" or "invoke-curl" => Curl(program == "curl" ? program : "Invoke-Curl", arguments),
        "wget" or "wget2" => arguments.Where(IsWgetSwitch).Select(word => Hit.Flag(word.Offset, $"{program} {word.Text}", "--ca-certificate=ca.pem")),
        "git" => Git([.. arguments]),
        _ => arguments.Where(word => IsSkipSwitch(word.Text, program)).Select(word => Hit.Skip(word.Offset, word.Text)),
    };

    /// <summary>What means the same in whichever command it stands.</summary>
    public static IEnumerable<Hit> FindAnywhere(Word word, Word? next)
    {
        var setting = word.Text.EndsWith(':') ? [word.Text[..^1], next?.Text ?? ""] : word.Text.Split('=', 2);
        Hit? hit = IsSkipSwitch(word.Text, null) ? Hit.Skip(word.Offset, word.Text)
            : setting is [var name, var value] ? Variable(name, value, word.Offset) : null;
        return hit is null ? [] : [hit];
    }

    public static Hit? Variable(string name, string value, int offset) => (name, value) switch
    {
        ("GIT_SSL_NO_VERIFY", not "") => Hit.Flag(offset, name, "GIT_SSL_CAINFO=ca.pem"),
        ("NODE_TLS_REJECT_UNAUTHORIZED", "0") => Hit.Flag(offset, name + "=0", "NODE_EXTRA_CA_CERTS=ca.pem"),
        _ => null,
    };

    /// <summary>PowerShell takes any unique prefix. For the web cmdlets that is SkipC; other commands may have a SkipChecks.</summary>
    public static bool IsSkipParameter(string name, string? command) =>
        ("SkipCertificateCheck".StartsWith(name, StringComparison.OrdinalIgnoreCase)
            && name.Length >= (IsWebCmdlet(command) ? "SkipC" : "SkipCert").Length)
        || name.ToLowerInvariant() is "skipcacheck" or "skipcncheck";

    private static bool IsWebCmdlet(string? command) =>
        command is "invoke-webrequest" or "invoke-restmethod" or "iwr" or "irm" or "invoke-transfer" or "new-transfersession";

    private static bool IsSkipSwitch(string text, string? command) =>
        text.StartsWith('-') && text[1..].Split(':') is [var name, .. var value] && IsSkipParameter(name, command)
        && !string.Concat(value).Equals("$false", StringComparison.OrdinalIgnoreCase);

    private static IEnumerable<Hit> Curl(string program, IEnumerable<Word> arguments)
    {
        var isValue = false;
        foreach (var word in arguments.TakeWhile(word => word.Text != "--"))
        {
            if (isValue || word.Text is not ['-', _, ..])
            {
                isValue = false;
            }
            else if (word.Text[1] == '-')
            {
                isValue = CurlNamesWithText.Contains(word.Text);
                if (IsPrefix(word.Text, "--ins", "--insecure") || IsPrefix(word.Text, "--doh-i", "--doh-insecure"))
                {
                    yield return Hit.Flag(word.Offset, $"{program} {word.Text}", "--cacert ca.pem");
                }
                else if (IsPrefix(word.Text, "--proxy-i", "--proxy-insecure"))
                {
                    yield return Hit.Flag(word.Offset, $"{program} {word.Text}", "--proxy-cacert ca.pem");
                }
            }
            else
            {
                var switches = string.Concat(word.Text.Skip(1).TakeWhile(IsCurlSwitch));
                isValue = switches.Length == word.Text.Length - 2 && CurlLettersWithValue.Contains(word.Text[^1]);

                // In Windows PowerShell, curl may be Invoke-WebRequest. A value that is joined on may be a password, and is not shown.
                if (switches.Contains('k') && !word.Text.StartsWith("-Skip", StringComparison.Ordinal))
                {
                    yield return Hit.Flag(
                        word.Offset, $"{program} {word.Text[..Math.Min(word.Text.Length, switches.Length + 2)]}", "--cacert ca.pem");
                }
            }
        }
    }

    private static bool IsCurlSwitch(char letter) =>
        !CurlLettersWithValue.Contains(letter) && (char.IsAsciiLetterOrDigit(letter) || letter is '#' or ':');

    private static bool IsWgetSwitch(Word word) => IsPrefix(word.Text, "--no-che", "--no-check-certificate")
        || word.Text.Replace("_", "").Replace("-", "").Replace(" ", "").Replace("execute=", "").TrimStart('e').ToLowerInvariant()
            is "checkcertificate=off" or "checkcertificate=no" or "checkcertificate=0" or "checkcertificate=quiet";

    private static IEnumerable<Hit> Git(List<Word> arguments) =>
        from pair in arguments.Zip(arguments.Skip(1).Select(next => next.Text).Append(""))
        let setting = (pair.First.Text + "=" + pair.Second).ToLowerInvariant().Split('=')
        where setting[0].StartsWith("http.", StringComparison.Ordinal) && setting[0].EndsWith(".sslverify", StringComparison.Ordinal)
        where setting[1] is "false" or "no" or "off" or "0"
        select Hit.Flag(pair.First.Offset, "git http.sslVerify false", "http.sslCAInfo=ca.pem");

    // Long options may be cut to any unique prefix.
    private static bool IsPrefix(string text, string shortest, string whole) =>
        text.Length >= shortest.Length && whole.StartsWith(text, StringComparison.Ordinal);
}
