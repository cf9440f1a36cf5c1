using System.Text.RegularExpressions;
using PSTransfer.Engine.Audit.Reporting;

namespace PSTransfer.Curl;

/// <summary>Puts the parameters that an error's advice names into curl's words. Whole commands stay as they are.</summary>
internal static partial class CurlAdvice
{
    private const string NoOption =
        "  curl has no option for that. ConvertFrom-CurlCommand -AsScript gives your command as Invoke-Transfer, which has.";

    private static readonly Dictionary<string, string> Options = new()
    {
        ["CaFile"] = "--cacert",
        ["CrlFile"] = "--crlfile",
        ["PinnedPublicKey"] = "--pinnedpubkey",
        ["RequireStaple"] = "--cert-status",
        ["SkipCertificateCheck"] = "--insecure",
        ["CertificateFile"] = "--cert",
        ["KeyFile"] = "--key",
        ["CertificatePassword"] = "--pass",
        ["CipherSuite"] = "--ciphers",
        ["MinimumTlsVersion"] = "--tlsv1.x",
        ["MaximumTlsVersion"] = "--tls-max",
        ["HostKeyFingerprint"] = "--hostpubsha256",
    };

    public static IEnumerable<string> Translate(string[] lines)
    {
        var isSpellable = lines.Where(IsArguments).All(line => Arguments(line) is not null);
        return isSpellable ? lines.Select(Translate) : lines.Append(NoOption);
    }

    private static bool IsArguments(string line) => ArgumentLine().IsMatch(line);

    private static string Translate(string line) => line switch
    {
        _ when IsArguments(line) => "  " + Arguments(line),
        [' ', ' ', .. var advice] when !Advice.IsCommand(advice) => Parameter().Replace(line, InProse),
        _ => line,
    };

    private static string InProse(Match name) =>
        name.Value == "-UseTls Required" ? "--ssl-reqd" : Options.GetValueOrDefault(name.Value[1..], name.Value);

    /// <summary>Null unless curl has an option for each.</summary>
    private static string? Arguments(string line)
    {
        var words = Argument().Matches(line)
            .Select(match => Spell(match.Groups["name"].Value, [.. match.Groups["value"].Captures.Select(each => each.Value)])).ToList();
        return words.Contains(null) ? null : string.Join(' ', words);
    }

    private static string? Spell(string name, string[] values) => (name, values) switch
    {
        ("UseTls", ["Required"]) => "--ssl-reqd",
        ("MinimumTlsVersion", [['T', 'l', 's', var major, var minor]]) => $"--tlsv{major}.{minor}",
        ("MaximumTlsVersion", [['T', 'l', 's', var major, var minor]]) => $"--tls-max {major}.{minor}",
        ("MinimumTlsVersion" or "MaximumTlsVersion", _) => null,
        ("CipherSuite", _) => $"--ciphers '{string.Join(':', values.Select(value => value.Trim('\'')))}'",
        ("TlsOption", ["@{ NoAlpn = $true }"]) => "--no-alpn",

        // curl takes one file, and the new one comes last.
        (_, [.., var value]) when Options.TryGetValue(name, out var option) => $"{option} {value}",
        _ => null,
    };

    [GeneratedRegex(@"^  -[A-Z].*[^.:]$")]
    private static partial Regex ArgumentLine();

    [GeneratedRegex(@"-(?<name>[A-Z]\w+)(?:,? (?<value>(?:'[^']*')+|@\{.*\}|[\w<>]+))*")]
    private static partial Regex Argument();

    // What is to be given "below" is a parameter of the command that follows.
    [GeneratedRegex(@"(?<= )(?:-UseTls Required|(?<!below as )-[A-Z]\w+)")]
    private static partial Regex Parameter();
}
