using System.IO.Enumeration;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>OpenSSH's patterns, with * and ?.</summary>
internal static class ConfigPatterns
{
    /// <summary>Whether one of them matches, and none that is negated by a leading !.</summary>
    public static bool Match(IEnumerable<string> patterns, string name, bool ignoreCase = false)
    {
        var matching = patterns
            .Where(pattern => FileSystemName.MatchesSimpleExpression(pattern.TrimStart('!').Replace(@"\", @"\\"), name, ignoreCase)).ToList();
        return matching.Count > 0 && !matching.Exists(pattern => pattern.StartsWith('!'));
    }
}
