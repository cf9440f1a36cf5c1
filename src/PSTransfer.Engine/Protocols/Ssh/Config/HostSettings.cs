using System.Globalization;
using System.Net;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>The directives of a configuration that apply to one host, chosen as ssh chooses them.</summary>
internal sealed class HostSettings
{
    private const int DeepestInclude = 16, MostIncludes = 1000, SshPort = 22;

    private readonly ConfigFiles _files;
    private readonly Destination _asked;
    private readonly Dictionary<string, List<ConfigLine>> _lines = new(StringComparer.OrdinalIgnoreCase);
    private readonly string? _finalHost;
    private bool _wantsFinalPass;
    private int _includes;

    public HostSettings(ConfigFiles files, string path, Destination asked)
    {
        (_files, _asked) = (files, asked);
        Apply(files.Read(path, include: null), Scope.Active, depth: 0);
        if (_wantsFinalPass)
        {
            (_finalHost, _includes) = (Tokens.Host, 0);
            Apply(files.Read(path, include: null), Scope.Active, depth: 0);
        }
    }

    public ConfigTokens Tokens
    {
        get
        {
            var tokens = new ConfigTokens(_asked.Host, _asked.Host, Port, User, this["HostKeyAlias"]?.Value.ToLowerInvariant());
            var host = _finalHost ?? (this["HostName"] is { } line ? tokens.Fill(line.Value, line) : _asked.Host);
            return tokens with { Host = IPAddress.TryParse(host, out _) ? host : host.ToLowerInvariant() };
        }
    }

    private string User => _asked.User ?? this["User"]?.Value ?? Environment.UserName;

    private int Port => _asked.Port ?? this["Port"] switch
    {
        null => SshPort,
        var line when ushort.TryParse(line.Value, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port > 0 => port,
        var line => throw line.Fault("is not a number from 1 to 65535"),
    };

    public ConfigLine? this[string keyword] => All(keyword).FirstOrDefault();

    public List<ConfigLine> All(string keyword) => _lines.GetValueOrDefault(keyword) ?? [];

    // ProxyCommand and ProxyJump compete for one setting.
    private static string SettingOf(ConfigLine line) => line.Keyword switch
    {
        "proxycommand" => "proxyjump",
        "identityfile2" => "identityfile",
        var other => other,
    };

    /// <param name="outer">That of the Include. The file starts in it, and no block of the file applies more surely.</param>
    private void Apply(ConfigLine[] lines, Scope outer, int depth)
    {
        var scope = outer;
        foreach (var line in lines)
        {
            switch (line.Keyword)
            {
                case "host":
                    scope = outer.And(new(ConfigPatterns.Match(line.Words, _finalHost ?? _asked.Host)));
                    break;
                case "match":
                    scope = outer.And(Match(line));
                    break;
                case "include":
                    Include(line, scope, depth + 1);
                    break;
                case var _ when scope.MayApply && Matters(line):
                    Take(line, scope);
                    break;
            }
        }
    }

    private void Include(ConfigLine line, Scope scope, int depth)
    {
        // One that does not apply is read only for its Match final, so its tokens need not have values.
        var patterns = line.Words.Where(word => scope.MayApply || !word.AsSpan().ContainsAny('%', '$'));
        foreach (var path in patterns.SelectMany(word => ConfigFiles.Find(Tokens.InPath(word, line), line)))
        {
            if (depth > DeepestInclude || ++_includes > MostIncludes)
            {
                throw line.Fault($"goes past {DeepestInclude} levels or {MostIncludes} files", "See whether a file includes itself.");
            }

            Apply(_files.Read(path, line), scope, depth);
        }
    }

    private bool Matters(ConfigLine line)
    {
        var setting = SettingOf(line);
        var isGiven = setting switch
        {
            "user" => _asked.User is not null,
            "port" => _asked.Port is not null,
            "proxyjump" => _asked.Jumps.Length > 0,
            "hostname" => _finalHost is not null,
            _ => false,
        };
        if (isGiven || Directives.Harmless.Contains(setting) || (_lines.ContainsKey(setting) && !Directives.Repeatable.Contains(setting)))
        {
            return false;
        }

        return Directives.IsKnown(setting) || !ConfigPatterns.Match(this["IgnoreUnknown"]?.Value.Split(',') ?? [], setting, ignoreCase: true);
    }

    private void Take(ConfigLine line, Scope scope)
    {
        var setting = SettingOf(line);
        if (scope.Doubt is var (match, criterion))
        {
            throw match.Fault(
                $"has the criterion {criterion}, which PSTransfer cannot judge, and it decides whether {line.Name} applies to {_asked.Host}",
                "Choose by Host or Match host in its place, or leave this host out by !originalhost.");
        }

        if (Directives.Unsupported.TryGetValue(line.Keyword, out var wayOn) && !Directives.IsOff(line))
        {
            throw line.Fault($"applies to {_asked.Host}, and is not supported", wayOn);
        }

        if (!Directives.IsKnown(setting))
        {
            throw line.Fault($"applies to {_asked.Host}, and is not a known directive", "Correct it, or name it in IgnoreUnknown above it.");
        }

        _lines.TryAdd(setting, []);
        _lines[setting].Add(line);
    }

    private Scope Match(ConfigLine line)
    {
        var scope = Scope.Active;
        for (var words = new Queue<string>(line.Words); words.TryDequeue(out var word);)
        {
            var parts = word.TrimStart('!').Split('=', 2);
            var (criterion, isNegated) = (parts[0].ToLowerInvariant(), word.StartsWith('!'));
            var patterns = criterion is "all" or "canonical" or "final" ? []
                : (parts is [_, var joined] ? joined : words.TryDequeue(out var next) ? next : throw line.Fault("lacks a value")).Split(',');
            _wantsFinalPass |= criterion == "final" && !isNegated;
            scope = scope.And(Holds(criterion, patterns) is { } holds ? new(holds != isNegated) : new(MayApply: true, (line, criterion)));
        }

        return scope;
    }

    /// <summary>Null for what depends on a command, on the machine's networks or on ssh itself.</summary>
    private bool? Holds(string criterion, string[] patterns) => criterion switch
    {
        "all" => true,
        "canonical" or "final" => _finalHost is not null,
        "host" => ConfigPatterns.Match(patterns, Tokens.Host, ignoreCase: true),
        "originalhost" => ConfigPatterns.Match(patterns, _asked.Host, ignoreCase: true),
        "user" => ConfigPatterns.Match(patterns, User),
        "localuser" => ConfigPatterns.Match(patterns, Environment.UserName),
        "tagged" => this["Tag"] is { } tag ? ConfigPatterns.Match(patterns, tag.Value) : patterns is [""],
        _ => null,
    };

    /// <param name="Doubt">A condition that cannot be judged. It stops the call only if a directive that matters hangs on it.</param>
    private readonly record struct Scope(bool MayApply, (ConfigLine Match, string Criterion)? Doubt = null)
    {
        public static Scope Active => new(MayApply: true);

        public Scope And(Scope other) => new(MayApply && other.MayApply, Doubt ?? other.Doubt);
    }
}
