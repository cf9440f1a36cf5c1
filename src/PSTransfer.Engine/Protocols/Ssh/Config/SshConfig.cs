using System.Net.Sockets;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh.Config;

/// <summary>Turns a name into a host and its jump hosts, as <c>ssh -F</c> does.</summary>
internal sealed class SshConfig
{
    private const int MostJumps = 16;

    private static readonly string[] AlgorithmLists = ["Ciphers", "MACs", "KexAlgorithms", "HostKeyAlgorithms", "CASignatureAlgorithms"];

    private readonly string _path;
    private readonly string _workingFolder;
    private readonly ConfigFiles _files = new();
    private readonly List<Destination> _visited = [];

    private SshConfig(string path, string? workingFolder) => (_path, _workingFolder) = (path, workingFolder ?? Path.GetDirectoryName(path) ?? "");

    /// <param name="user">The one that the URL or a credential gives.</param>
    public static SshHost Resolve(SshOptions options, TransferUrl url, string? user) => new SshConfig(options.ConfigFile!, options.WorkingFolder)
        .Resolve(new(url.Zone is null ? url.Host : $"{url.Host}%{url.Zone}", user, url.ExplicitPort), url.Scheme);

    private static TransferUrl Address(ConfigTokens tokens, string scheme, ConfigLine? namedBy)
    {
        try
        {
            var host = TransferUrl.Bracketed(tokens.Host.Trim('[', ']').Replace("%", "%25"));
            var url = TransferUrl.Parse($"{scheme}://{host}:{tokens.Port}/", scheme);
            return url is { UserInfo: null, Path: "/", Query: null, Fragment: null }
                ? url
                : throw new TransferException(TransferErrorCode.MalformedUrl, $"'{host}' is more than a host.");
        }
        catch (TransferException) when (namedBy is not null)
        {
            throw namedBy.Fault("does not give a host's name or address");
        }
    }

    private string[]? Paths(List<ConfigLine> lines, ConfigTokens tokens, bool takesSeveral = false) => lines.Count == 0
        ? null
        : [.. lines.Where(line => !line.IsNone)
            .SelectMany(line => (takesSeveral ? line.Words : [line.Value]).Select(word => FullPath(tokens.InPath(word, line), line))).Distinct()];

    private string FullPath(string path, ConfigLine line) =>
        path.Contains('\0') ? throw line.Fault("has a NUL in a path") : Path.Combine(_workingFolder, path);

    private static string? Agent(ConfigLine? line, ConfigTokens tokens) => line?.Value switch
    {
        null or "SSH_AUTH_SOCK" => null,
        _ when line.IsNone => "",
        ['$', not '{', ..] variable => Environment.GetEnvironmentVariable(variable[1..]) ?? "",
        var path => tokens.InPath(path, line),
    };

    private SshHost Resolve(Destination asked, string scheme)
    {
        RequireProgress(asked);
        var settings = new HostSettings(_files, _path, asked);
        var tokens = settings.Tokens;
        var jumps = settings["ProxyJump"] is { IsNone: false } proxyJump ? Destination.ListedIn(proxyJump, tokens) : asked.Jumps;
        var offersKeys = settings["PubkeyAuthentication"]?.Value.ToLowerInvariant() is not ("no" or "false");
        return new(Address(tokens, scheme, settings["HostName"] ?? asked.NamedBy), tokens.User)
        {
            NamedBy = asked.NamedBy?.Place,
            Jump = jumps is [.. var earlier, var last] ? Resolve(last with { Jumps = earlier }, scheme) : null,
            AddressFamily = settings["AddressFamily"]?.Value.ToLowerInvariant() switch
            {
                null or "any" => AddressFamily.Unspecified,
                "inet" => AddressFamily.InterNetwork,
                "inet6" => AddressFamily.InterNetworkV6,
                _ => throw settings["AddressFamily"]!.Fault("must be any, inet or inet6"),
            },
            KeyAlias = tokens.KeyAlias,
            UserKnownHosts = Paths(settings.All("UserKnownHostsFile"), tokens, takesSeveral: true),
            GlobalKnownHosts = Paths(settings.All("GlobalKnownHostsFile"), tokens, takesSeveral: true),
            IdentityFiles = offersKeys ? Paths(settings.All("IdentityFile"), tokens) : [],
            CertificateFiles = Paths(settings.All("CertificateFile"), tokens) ?? [],
            IdentitiesOnly = !offersKeys || settings["IdentitiesOnly"]?.IsYes == true,
            Agent = Agent(settings["IdentityAgent"], tokens),
            Compress = settings["Compression"]?.IsYes == true,
            Algorithms = AlgorithmLists.Where(name => settings[name] is not null).ToDictionary(name => name, name => settings[name]!.Value),
        };
    }

    private void RequireProgress(Destination asked)
    {
        // A hop in the middle of a list does not look at its own ProxyJump, so it may come twice.
        var isLoop = asked.Jumps is [] && _visited.Exists(earlier =>
            earlier.Jumps is [] && (earlier.Host, earlier.User, earlier.Port) == (asked.Host, asked.User, asked.Port));
        _visited.Add(asked);
        if (isLoop)
        {
            throw asked.NamedBy!.Fault(
                $"leads in a loop: {string.Join(" through ", _visited.Select(each => each.Host))}",
                "Give the first jump host a block of its own with ProxyJump none, above that line.");
        }

        if (_visited.Count > MostJumps + 1)
        {
            throw asked.NamedBy!.Fault($"leads through more than {MostJumps} jump hosts");
        }
    }
}
