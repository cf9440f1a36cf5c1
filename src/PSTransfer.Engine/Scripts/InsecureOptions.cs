using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Scripts;

/// <summary>The options that mean something only by their command: those of curl, wget and PowerShell. A pin makes them safe.</summary>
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

    private enum Peer
    {
        Server,
        Proxy,
        Resolver,
    }

    public static bool Knows(string program) => program is "curl" or "invoke-curl" or "wget" or "wget2" || IsWebCmdlet(program);

    public static bool IsOurs(string? command) =>
        command is "invoke-transfer" or "new-transfersession" or "invoke-webtransfer" or "invoke-resttransfer";

    public static IEnumerable<Hit> Find(string program, IEnumerable<Word> arguments) => program switch
    {
        "curl" or "invoke-curl" => Curl(program == "curl" ? program : "Invoke-Curl", [.. arguments.TakeWhile(word => word.Text != "--")]),
        "wget" or "wget2" => Wget(program, [.. arguments]),
        _ => PowerShell(program, [.. arguments]),
    };

    /// <summary>For PowerShell that is only words, as in YAML.</summary>
    /// <param name="command">Null where it is none that is known.</param>
    public static IEnumerable<Hit> PowerShell(string? command, List<Word> words)
    {
        if (words.Exists(word => word.Text is ['-', .. var name] && IsPinParameter(name.Split(':')[0])))
        {
            yield break;
        }

        for (var index = 0; index < words.Count; index++)
        {
            if (words[index] is not { Text: ['-', .. var parameter] } word || parameter.Split(':', 2) is not [var name, .. var joined])
            {
                continue;
            }

            if (IsSkipParameter(name, command) && !string.Concat(joined).Equals("$false", StringComparison.OrdinalIgnoreCase))
            {
                yield return Hit.Skip(word.Offset, word.Text, command);
            }
            else if (IsWaiverParameter(name) && OpenWaiver(joined.Concat(ValuesAfter(words, index))) is { } finding)
            {
                yield return Hit.Skip(word.Offset, $"-{name} {finding}", "invoke-transfer");
            }
        }
    }

    /// <summary>PowerShell takes any unique prefix. For the web cmdlets that is SkipC; other commands may have a SkipChecks.</summary>
    public static bool IsSkipParameter(string name, string? command) =>
        IsParameter(name, IsWebCmdlet(command) ? "SkipC" : "SkipCert", "SkipCertificateCheck")
        || name.ToLowerInvariant() is "skipcacheck" or "skipcncheck";

    public static bool IsWaiverParameter(string name) => IsParameter(name, "AllowF", "AllowFinding");

    public static bool IsPinParameter(string name) =>
        IsParameter(name, "Pin", "PinnedPublicKey") || IsParameter(name, "HostK", "HostKeyFingerprint");

    /// <summary>The first of the named findings that anyone's certificate can have as its only fault.</summary>
    public static FindingCode? OpenWaiver(IEnumerable<string> values) => values
        .SelectMany(text => text.Split([',', ':', ' ', '(', ')', '\'', '"']))
        .Select(name => name is [> '9', ..] && Enum.TryParse<FindingCode>(name, ignoreCase: true, out var code) ? code : (FindingCode?)null)
        .FirstOrDefault(code => code is { } found && TrustPolicy.AdmitsAnyone(found));

    private static IEnumerable<string> ValuesAfter(List<Word> words, int index) =>
        words.Skip(index + 1).Select(word => word.Text).TakeWhile(text => !text.StartsWith('-'));

    private static bool IsWebCmdlet(string? command) => command is "invoke-webrequest" or "invoke-restmethod" or "iwr" or "irm" || IsOurs(command);

    private static IEnumerable<Hit> Wget(string program, List<Word> words) =>
        words.Exists(word => word.Text.StartsWith("--pinnedpubkey", StringComparison.Ordinal))
            ? []
            : words.Where(word => IsPrefix(word.Text, "--no-che", "--no-check-certificate"))
                .Select(word => Hit.Flag(word.Offset, $"{program} {word.Text}", "--ca-certificate=ca.pem"));

    private static List<Hit> Curl(string program, List<Word> words)
    {
        List<Hit> hits = [];
        Dictionary<Peer, List<Hit>> open = [];
        HashSet<Peer> pinned = [];
        foreach (var (option, word, next) in CurlOptions(words))
        {
            var peer = option.Contains("-proxy-", StringComparison.Ordinal) ? Peer.Proxy
                : option.Contains("-doh-", StringComparison.Ordinal) ? Peer.Resolver
                : Peer.Server;
            if (option is "--next" or "-:")
            {
                EndTransfer();
            }
            else if (option is "--no-insecure" or "--no-proxy-insecure" or "--no-doh-insecure")
            {
                open.Remove(peer);
            }
            else if (IsPrefix(option, "--pin", "--pinnedpubkey") || IsPrefix(option, "--proxy-pin", "--proxy-pinnedpubkey"))
            {
                pinned.UnionWith(next is "" ? [] : [peer]);
            }
            else if (IsInsecure(option))
            {
                open.TryAdd(peer, []);
                open[peer].Add(program == "curl" || peer != Peer.Server
                    ? Hit.Flag(word.Offset, $"{program} {option}", peer == Peer.Proxy ? "--proxy-cacert ca.pem" : "--cacert ca.pem")
                    : Hit.Skip(word.Offset, $"{program} {option}", "invoke-curl"));
            }
        }

        EndTransfer();
        return hits;

        void EndTransfer()
        {
            hits.AddRange(open.Where(each => !pinned.Contains(each.Key)).SelectMany(each => each.Value));
            open.Clear();
            pinned.Clear();
        }
    }

    // In Windows PowerShell, curl may be Invoke-WebRequest.
    private static bool IsInsecure(string option) => option is ['-', '-', ..]
        ? IsPrefix(option, "--ins", "--insecure") || IsPrefix(option, "--doh-i", "--doh-insecure")
            || IsPrefix(option, "--proxy-i", "--proxy-insecure")
        : option.Skip(1).TakeWhile(IsCurlSwitch).Contains('k') && !option.StartsWith("-Skip", StringComparison.Ordinal);

    /// <summary>The words that are options, without a value that is joined on, which may be a password.</summary>
    private static IEnumerable<(string Option, Word Word, string Next)> CurlOptions(List<Word> words)
    {
        for (var index = 0; index < words.Count; index++)
        {
            var (word, next) = (words[index], words.ElementAtOrDefault(index + 1)?.Text ?? "");
            if (word.Text is ['-', '-', ..])
            {
                index += CurlNamesWithText.Contains(word.Text) ? 1 : 0;
                yield return word.Text.Split('=', 2) is [var name, var value] ? (name, word, value) : (word.Text, word, next);
            }
            else if (word.Text is ['-', _, ..])
            {
                var switches = word.Text.Skip(1).TakeWhile(IsCurlSwitch).Count();
                index += switches == word.Text.Length - 2 && CurlLettersWithValue.Contains(word.Text[^1]) ? 1 : 0;
                yield return (word.Text[..Math.Min(word.Text.Length, switches + 2)], word, next);
            }
        }
    }

    private static bool IsCurlSwitch(char letter) =>
        !CurlLettersWithValue.Contains(letter) && (char.IsAsciiLetterOrDigit(letter) || letter is '#' or ':');

    // Long options may be cut to any unique prefix.
    private static bool IsPrefix(string text, string shortest, string whole) =>
        text.Length >= shortest.Length && whole.StartsWith(text, StringComparison.Ordinal);

    private static bool IsParameter(string name, string shortest, string whole) =>
        name.Length >= shortest.Length && whole.StartsWith(name, StringComparison.OrdinalIgnoreCase);
}
