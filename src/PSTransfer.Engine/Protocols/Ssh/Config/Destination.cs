using System.Globalization;
using System.Text.RegularExpressions;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>A host as a URL or a ProxyJump asks for it. What is given here wins over the host's own configuration.</summary>
internal sealed partial record Destination(string Host, string? User = null, int? Port = null)
{
    /// <summary>Those that come before it in a ProxyJump list.</summary>
    public Destination[] Jumps { get; init; } = [];

    /// <summary>The ProxyJump that names it; null for the URL's host.</summary>
    public ConfigLine? NamedBy { get; init; }

    /// <summary>Tokens are filled in last, so that a name with a comma or an @ in it cannot add a hop.</summary>
    public static Destination[] ListedIn(ConfigLine proxyJump, ConfigTokens tokens) => [.. proxyJump.Value.Split(',').Select(text =>
    {
        var isUrl = text.StartsWith("ssh://", StringComparison.Ordinal);
        var parts = Hop().Match(isUrl ? text["ssh://".Length..].TrimEnd('/') : text);
        string? Part(string name, bool isEscaped = false) => parts.Groups[name] is { Success: true, Value: var value }
            ? isEscaped ? Uri.UnescapeDataString(value) : tokens.Fill(value, proxyJump)
            : null;

        ushort port = 0;
        if (!parts.Success || (Part("port") is { } digits && !(ushort.TryParse(digits, CultureInfo.InvariantCulture, out port) && port > 0)))
        {
            throw proxyJump.Fault("is not a list of [user@]host[:port]", "Put an IPv6 address in brackets. A jump host takes no password.");
        }

        return new Destination(Part("host")!, Part("user", isEscaped: isUrl), port > 0 ? port : null) { NamedBy = proxyJump };
    })];

    [GeneratedRegex(@"^(?:(?<user>[^:]+)@)?(?:\[(?<host>[^\[\]@]+)\]|(?<host>[^\[\]@:/]+))(?::(?<port>[^:@]+)?)?\z")]
    private static partial Regex Hop();
}
