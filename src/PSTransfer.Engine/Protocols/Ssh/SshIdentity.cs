using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Who logs in, and by what: the given key, the password, and without a given key the agent's and those in files.</summary>
internal sealed class SshIdentity
{
    private const string CertificateSuffix = "-cert.pub";

    private static readonly string[] UsualKeys = ["id_ed25519", "id_ecdsa", "id_rsa"];

    private readonly Transfer _transfer;
    private readonly SshHost _host;
    private readonly Login _login;
    private readonly string? _keyFile;
    private readonly string? _keyText;
    private readonly string? _passphrase;
    private readonly List<string> _notes = [];

    public SshIdentity(Transfer transfer, SshHost host)
    {
        // The password and the given key are the target's.
        (_transfer, _host) = (transfer, host);
        _login = new(host.User, host.IsJumpHost ? "" : transfer.FindLogin()?.Password ?? "");
        WireText.RequireOneLine(_login.User, "The user name", TransferErrorCode.MalformedUrl);
        (_keyFile, _passphrase) = (host.IsJumpHost ? null : transfer.Request.Tls.KeyFile, transfer.Request.Tls.CertificatePassword.Reveal());
        _keyText = _keyFile is null ? null : ReadText(_keyFile) ?? throw BadKey("there is no such file");
    }

    public string User => _login.User;

    public string Password => _login.Password;

    public bool HasKeyFile => _keyFile is not null;

    public string Key => string.Join(
        ' ',
        _login.Key,
        new Login(string.Join('\n', KeyFiles.Select(Stamp).Prepend(_keyText + AgentAddress)), _passphrase ?? "").Key,
        _host.IdentitiesOnly);

    private static IEnumerable<string> UsualFiles => UsualKeys.Select(name => Path.Join(TextFile.Home, ".ssh", name)).Where(File.Exists);

    // A jump host without a key of its own is offered the given one too. A signature is of no use to it elsewhere.
    private IEnumerable<string> FoundFiles => _host.IdentityFiles ?? UsualFiles.Prepend(_transfer.Request.Tls.KeyFile).OfType<string>();

    private IEnumerable<string> KeyFiles =>
        (_keyFile is null ? FoundFiles : [_keyFile]).SelectMany(path => new[] { path, path + CertificateSuffix }).Concat(_host.CertificateFiles);

    private string AgentAddress => _host.Agent ?? KeyAgent.NamedAddress ?? "usual";

    public IPrivateKeySource[] Keys() => _keyFile is null ? FindKeys() : [GivenKey()];

    public TransferException Refusal(string reason, string[] serverLines, bool areTriesUsedUp)
    {
        string? advice = null;
        if (_host.IsJumpHost)
        {
            advice = "A jump host is sent no password. Name its key by IdentityFile, with IdentitiesOnly yes if the agent holds many.";
        }
        else if (areTriesUsedUp)
        {
            advice = "There are more keys than the server allows tries. Name the right one with -KeyFile; for a key in the agent, its .pub file.";
        }
        else if (_keyFile is null && Password.Length == 0)
        {
            advice = "Give -Credential or -KeyFile, or add a key to the SSH agent.";
        }

        var notes = _notes.Prepend(advice).OfType<string>().Select(note => $"  {note}");
        return new(TransferErrorCode.LoginDenied, [$"{_host.Url.HostAndPort} refused the login of '{User}': {reason}", .. serverLines, .. notes]);
    }

    // Not the content, because a usual file that cannot be read must not stop a login by password.
    private static string Stamp(string path) => $"{path} {File.GetLastWriteTimeUtc(path).Ticks}";

    private static string? ReadText(string path) =>
        TextFile.ReadLines(path) is { } lines ? SshKeyText.Restore(string.Join('\n', lines)) : null;

    /// <summary>The agent's copies of a key, given its public half or OpenSSH's private form, which has that half in the clear.</summary>
    private static IPrivateKeySource[] FindHeld(IPrivateKeySource[] held, string text)
    {
        var base64 = text.StartsWith('-')
            ? string.Concat(text.Split('\n').Where(line => !line.StartsWith('-')))
            : text.Split(' ', '\n').ElementAtOrDefault(1);
        var bytes = KnownHosts.Decode(base64 ?? "") ?? [];
        return Array.FindAll(held, key => key.HostKeyAlgorithms.Any(offer => bytes.AsSpan().IndexOf(offer.Data) >= 0));
    }

    private TransferException BadKey(string fault) =>
        new(TransferErrorCode.LoginDenied, [$"Cannot use the SSH key '{_keyFile}': {fault}.", .. _notes.Select(note => $"  {note}")]);

    /// <summary>As with ssh, a certificate goes with its key: one that the configuration names, or the one beside it.</summary>
    private PrivateKeyFile? Open(string path, string text, out string fault)
    {
        fault = "";
        return _host.CertificateFiles.Where(File.Exists).Select(named => OpenWith(named, text, out _)).FirstOrDefault(key => key is not null)
            ?? OpenWith(path + CertificateSuffix, text, out fault);
    }

    private PrivateKeyFile? OpenWith(string certificateFile, string text, out string fault)
    {
        static MemoryStream? Bytes(string? text) => text is null ? null : new(Encoding.UTF8.GetBytes(text));
        try
        {
            fault = "";
            return new(Bytes(text)!, _passphrase, Bytes(ReadText(certificateFile)));
        }
        catch (Exception error) when (error is not TransferException)
        {
            // The library's parsers throw exceptions of every kind.
            fault = error is SshPassPhraseNullOrEmptyException ? "it is encrypted, and needs its passphrase in -CertificatePassword"
                : SshKeyText.Fault(text) is { } inForm ? inForm
                : _passphrase is null ? "it is not a private key in OpenSSH, PEM or PuTTY format"
                : "the passphrase is wrong, or it is not a private key";
            return null;
        }
    }

    /// <summary>As with ssh, a public key stands for the private one in the agent.</summary>
    private IPrivateKeySource GivenKey()
    {
        if (Open(_keyFile!, _keyText!, out var fault) is { } key)
        {
            return key;
        }

        var isPublic = _keyText!.Split(' ', '\n') is [_, var base64, ..] && KnownHosts.Decode(base64) is not null;
        return FindHeld(isPublic ? AgentKeys() : [], _keyText).FirstOrDefault() ?? throw BadKey(fault);
    }

    private IPrivateKeySource[] AgentKeys()
    {
        if (_host.Agent is "" || (_host.Agent is { } address ? new(address) : KeyAgent.Find()) is not { } agent)
        {
            return [];
        }

        var keys = agent.Keys(_transfer.Request.Route.ConnectionTimeoutSeconds, out var fault, _transfer.Cancel);
        if (fault is not null)
        {
            _notes.Add($"The SSH agent at '{agent.Address}' gave no keys: {fault}.");
            _transfer.Log.Info(_notes[^1]);
        }

        return keys;
    }

    private IPrivateKeySource[] FindKeys()
    {
        var held = AgentKeys();
        List<IPrivateKeySource> inFiles = [];
        foreach (var path in FoundFiles)
        {
            var text = ReadText(path);
            if (Open(path, text ?? "", out var fault) is { } key)
            {
                inFiles.Add(key);
            }
            else if (FindHeld(held, ReadText(path + ".pub") ?? text ?? "") is [_, ..] inAgent)
            {
                inFiles.AddRange(inAgent);
            }
            else
            {
                _notes.Add($"'{path}' was not tried: {(text is null ? "there is no such file" : fault)}.");
            }
        }

        // Keys that were named for this host are likelier than the agent's others.
        return _host.IdentitiesOnly ? [.. inFiles] : _host.IdentityFiles is null ? [.. held, .. inFiles] : [.. inFiles, .. held];
    }
}
