using System.Diagnostics.CodeAnalysis;
using System.IO.Enumeration;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <param name="Place">The file and line.</param>
internal sealed record KnownHost(SshKey Key, bool IsRevoked, string Hosts, string Place)
{
    /// <summary>The key signs the hosts' certificates, and is no host's own.</summary>
    public bool IsAuthority { get; init; }

    /// <param name="name">A host, or <c>[host]:port</c>, in lower case.</param>
    public bool Covers(string name) => Covers(Hosts, name);

    public static bool Covers(string hosts, string name)
    {
        if (hosts.Split('|') is ["", "1", var salt, var hash])
        {
            return KnownHosts.Decode(salt) is { } key && Convert.ToBase64String(Hash(key, name)) == hash;
        }

        var matching = hosts.Split(',').Where(pattern => FileSystemName.MatchesSimpleExpression(pattern.TrimStart('!'), name)).ToList();
        return matching.Count > 0 && !matching.Exists(pattern => pattern.StartsWith('!'));
    }

    [SuppressMessage("Security", "CA5350", Justification = "The file format hides names with it.")]
    private static byte[] Hash(byte[] salt, string name) => HMACSHA1.HashData(salt, Encoding.UTF8.GetBytes(name));
}

/// <summary>Reads OpenSSH's known_hosts format, also where a mail or an editor wrapped it. Like ssh, it passes over what it cannot read.</summary>
internal static partial class KnownHosts
{
    private const string Revoked = "@revoked", Authority = "@cert-authority";
    private const int MostPieces = 64, LongestWrapped = 8192;

    /// <param name="onDamage">Takes the hosts and the place of a line whose key is not whole.</param>
    public static IEnumerable<KnownHost> Parse(string[] lines, string path, Action<string, string>? onDamage = null)
    {
        lines = Array.ConvertAll(lines, line => SavedText.PlainSpaces(line).Trim().TrimEnd('\\'));
        for (var index = 0; index < lines.Length; index++)
        {
            if (lines[index] is "" or ['#', ..])
            {
                continue;
            }

            var (text, place) = (lines[index], $"line {index + 1} of '{path}'");
            var alone = Read(text, place);
            var entry = alone;
            for (var pieces = 1; entry is not { Key.IsWhole: true } && pieces < MostPieces && GoesOn(text, lines, index + 1); pieces++)
            {
                text += text is Revoked or Authority ? $" {lines[++index]}" : lines[++index];

                // The space that a line was wrapped at is lost.
                entry = Read(TypeBeforeKey().Replace(text, " $0 ", count: 1), place);
            }

            if (onDamage is not null && entry is not { Key.IsWhole: true } && Words(text) is [var hosts, _, ..])
            {
                onDamage(hosts, place);
            }

            if ((entry ?? alone) is { } known)
            {
                yield return known;
            }
        }
    }

    public static byte[]? Decode(string base64)
    {
        var bytes = new byte[base64.Length];
        return Convert.TryFromBase64String(base64, bytes, out var count) ? bytes[..count] : null;
    }

    private static string[] Words(string line) => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static KnownHost? Read(string line, string place)
    {
        var words = Words(line);
        var marker = words is [Revoked or Authority, ..] ? words[0] : null;
        return words[(marker is null ? 0 : 1)..] is [[not ('#' or '@'), ..] hosts, var type, var text, ..]
            && Decode(text) is { } blob && new SshKey(blob) is var key && key.Type == type
                ? new(key, marker == Revoked, hosts, place) { IsAuthority = marker == Authority }
                : null;
    }

    private static bool GoesOn(string text, string[] lines, int next)
    {
        if (next == lines.Length || lines[next] is "" or ['#' or '@', ..] || text.Length + lines[next].Length > LongestWrapped)
        {
            return false;
        }

        var startsEntry = HostsThenType().IsMatch(lines[next]) || Read(lines[next], "") is not null;

        // A key that is parted from its marker must not pass for a trusted one.
        var awaitsKey = text is ['@', ..] && Words(text)[0] is Revoked or Authority && !text.Contains("AAAA", StringComparison.Ordinal);
        return !startsEntry || awaitsKey || (text.EndsWith(',') && !text.Contains(' '));
    }

    [GeneratedRegex(@"(?:sk-)?(?:ssh-(?:rsa|dss|ed25519|ed448)|ecdsa-sha2-nistp\d{3})(?:@openssh\.com)?(?= ?AAAA)")]
    private static partial Regex TypeBeforeKey();

    [GeneratedRegex(@"^(?>\S+)(?>\s+)(?:sk|ssh|ecdsa)-")]
    private static partial Regex HostsThenType();
}
