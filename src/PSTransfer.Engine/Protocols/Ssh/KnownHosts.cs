using System.Diagnostics.CodeAnalysis;
using System.IO.Enumeration;
using System.Security.Cryptography;
using System.Text;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <param name="Place">The file and line.</param>
internal sealed record KnownHost(SshKey Key, bool IsRevoked, string Hosts, string Place)
{
    /// <param name="name">A host, or <c>[host]:port</c>, in lower case.</param>
    public bool Covers(string name)
    {
        if (Hosts.Split('|') is ["", "1", var salt, var hash])
        {
            return KnownHosts.Decode(salt) is { } key && Convert.ToBase64String(Hash(key, name)) == hash;
        }

        var matching = Hosts.Split(',').Where(pattern => FileSystemName.MatchesSimpleExpression(pattern.TrimStart('!'), name)).ToList();
        return matching.Count > 0 && !matching.Exists(pattern => pattern.StartsWith('!'));
    }

    [SuppressMessage("Security", "CA5350", Justification = "The file format hides names with it.")]
    private static byte[] Hash(byte[] salt, string name) => HMACSHA1.HashData(salt, Encoding.UTF8.GetBytes(name));
}

/// <summary>Reads OpenSSH's known_hosts format. Like ssh, it passes over a line that it cannot read.</summary>
internal static class KnownHosts
{
    public static IEnumerable<KnownHost> Parse(string[] lines, string path)
    {
        for (var index = 0; index < lines.Length; index++)
        {
            var words = lines[index].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
            var isRevoked = words is ["@revoked", ..];
            if (words[(isRevoked ? 1 : 0)..] is [[not ('#' or '@'), ..] hosts, var type, var text, ..]
                && Decode(text) is { } blob && new SshKey(blob) is var key && key.Type == type)
            {
                yield return new(key, isRevoked, hosts, $"line {index + 1} of '{path}'");
            }
        }
    }

    public static byte[]? Decode(string base64)
    {
        var bytes = new byte[base64.Length];
        return Convert.TryFromBase64String(base64, bytes, out var count) ? bytes[..count] : null;
    }
}
