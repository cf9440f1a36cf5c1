using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>Fills in the % tokens, ~ and ${NAME} of ssh_config(5).</summary>
/// <param name="Name">The host as it was asked for.</param>
internal sealed partial record ConfigTokens(string Name, string Host, int Port, string User, string? KeyAlias)
{
    public string InPath(string path, ConfigLine line)
    {
        var (start, rest) = path.IndexOfAny(['/', Path.DirectorySeparatorChar]) is >= 0 and var end ? (path[..end], path[end..]) : (path, "");
        if (!start.StartsWith('~'))
        {
            return Fill(path, line);
        }

        return start == "~" || start[1..] == Environment.UserName
            ? TextFile.Home + Fill(rest, line)
            : throw line.Fault($"names the home folder {start}", "Write out its path.");
    }

    /// <summary>What is filled in is not searched again.</summary>
    public string Fill(string text, ConfigLine line) => Token().Replace(text, found => found.Value switch
    {
        "%%" => "%",
        "%h" => Host,
        "%n" => Name,
        "%k" => KeyAlias ?? Name,
        "%p" => Port.ToString(CultureInfo.InvariantCulture),
        "%r" => User,
        "%u" => Environment.UserName,
        "%d" => TextFile.Home,
        "%l" => Dns.GetHostName(),
        "%L" => Dns.GetHostName().Split('.')[0],
        ['$', '{', .. var name, '}'] =>
            Environment.GetEnvironmentVariable(name) ?? throw line.Fault($"needs the environment variable '{name}', which is not set"),
        var other => throw line.Fault($"has {other}, which cannot be filled in", "Write out the value. A percent sign is written %%."),
    });

    [GeneratedRegex(@"%.?|\$\{(?:[^{}\0]+\})?")]
    private static partial Regex Token();
}
