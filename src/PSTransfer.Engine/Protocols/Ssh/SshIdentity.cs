using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;
using SshNet.Agent;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Who logs in, and by what: the given key, the password, and without a given key the agent's keys and the usual files.</summary>
internal sealed class SshIdentity
{
    private const string CertificateSuffix = "-cert.pub";

    private static readonly string[] UsualKeys = ["id_ed25519", "id_ecdsa", "id_rsa"];
    private static readonly TimeSpan AgentTimeout = TimeSpan.FromSeconds(60);

    private readonly Transfer _transfer;
    private readonly Login _login;
    private readonly string? _keyFile;
    private readonly string? _keyText;
    private readonly string? _passphrase;
    private readonly List<string> _notes = [];

    public SshIdentity(Transfer transfer)
    {
        var login = transfer.FindLogin();
        _transfer = transfer;
        _login = new(login?.User is { } user && !string.IsNullOrWhiteSpace(user) ? user : Environment.UserName, login?.Password ?? "");
        WireText.RequireOneLine(_login.User, "The user name", TransferErrorCode.MalformedUrl);
        (_keyFile, _passphrase) = (transfer.Request.Tls.KeyFile, transfer.Request.Tls.CertificatePassword.Reveal());
        _keyText = _keyFile is null ? null : ReadText(_keyFile) ?? throw BadKey("there is no such file");
    }

    public string User => _login.User;

    public string Key =>
        $"{_login.Key} {new Login(string.Join('\n', KeyFiles.Select(Stamp).Prepend(_keyText ?? AgentSocket)), _passphrase ?? "").Key}";

    private static IEnumerable<string> UsualFiles => UsualKeys.Select(name => Path.Join(TextFile.Home, ".ssh", name)).Where(File.Exists);

    private IEnumerable<string> KeyFiles => (_keyFile is null ? UsualFiles : [_keyFile]).SelectMany(path => new[] { path, path + CertificateSuffix });

    private static string? AgentSocket => Environment.GetEnvironmentVariable("SSH_AUTH_SOCK") is { Length: > 0 } socket ? socket : null;

    private PrivateKeyFile GivenKey => field ??= Open(_keyFile!, _keyText!, out var fault) ?? throw BadKey(fault);

    public AuthenticationMethod[] Methods()
    {
        AuthenticationMethod[] byPassword =
            _login.Password.Length == 0 ? [] : [new PasswordAuthenticationMethod(User, _login.Password), Interactive()];
        return _keyFile is null
            ? [.. byPassword, new FoundKeys(User, FindKeys)]
            : [new PrivateKeyAuthenticationMethod(User, GivenKey), .. byPassword];
    }

    public TransferException Refusal(string reason)
    {
        var advice = _keyFile is null && _login.Password.Length == 0 ? "Give -Credential or -KeyFile, or add a key to the SSH agent." : null;
        var notes = _notes.Prepend(advice).OfType<string>().Select(note => $"  {note}");
        return new(TransferErrorCode.LoginDenied, [$"{_transfer.Url.HostAndPort} refused the login of '{User}': {reason}", .. notes]);
    }

    // Not the content, because a usual file that cannot be read must not stop a login by password.
    private static string Stamp(string path) => $"{path} {File.GetLastWriteTimeUtc(path).Ticks}";

    private static string? ReadText(string path) =>
        TextFile.ReadLines(path) is { } lines ? SshKeyText.Restore(string.Join('\n', lines)) : null;

    private TransferException BadKey(string fault) => new(TransferErrorCode.LoginDenied, $"Cannot use the SSH key '{_keyFile}': {fault}.");

    /// <summary>As with ssh, a certificate beside the key goes with it.</summary>
    private PrivateKeyFile? Open(string path, string text, out string fault)
    {
        static MemoryStream? Bytes(string? text) => text is null ? null : new(Encoding.UTF8.GetBytes(text));
        try
        {
            fault = "";
            return new(Bytes(text)!, _passphrase, Bytes(ReadText(path + CertificateSuffix)));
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

    // The password answers the first hidden prompt alone: a later one asks for something else.
    private KeyboardInteractiveAuthenticationMethod Interactive()
    {
        var method = new KeyboardInteractiveAuthenticationMethod(User);
        var hasAnswered = false;
        method.AuthenticationPrompt += (_, asked) =>
        {
            foreach (var prompt in asked.Prompts)
            {
                prompt.Response = hasAnswered || prompt.IsEchoed ? "" : _login.Password;
                hasAnswered |= !prompt.IsEchoed;
            }
        };
        return method;
    }

    private IPrivateKeySource[] FindKeys()
    {
        List<IPrivateKeySource> keys = [];
        try
        {
            keys.AddRange(AgentSocket is { } socket ? new SshAgent(socket, AgentTimeout).RequestIdentities()
                : OperatingSystem.IsWindows() && File.Exists(@"\\.\pipe\openssh-ssh-agent") ? new SshAgent(AgentTimeout).RequestIdentities()
                : []);
        }
        catch (Exception error) when (error is SshAgentException or TimeoutException or CryptographicException || NetworkErrors.IsNetworkError(error))
        {
            _notes.Add($"The SSH agent gave no keys: {error.Message}");
        }

        foreach (var path in UsualFiles)
        {
            if (Open(path, ReadText(path) ?? "", out var fault) is { } key)
            {
                keys.Add(key);
            }
            else
            {
                _notes.Add($"'{path}' was not tried: {fault}.");
            }
        }

        return [.. keys];
    }

    /// <summary>Looks for keys only when their turn comes.</summary>
    private sealed class FoundKeys(string user, Func<IPrivateKeySource[]> find) : AuthenticationMethod(user)
    {
        public override string Name => "publickey";

        public override AuthenticationResult Authenticate(Session session)
        {
            if (find() is not [_, ..] keys)
            {
                return AuthenticationResult.Failure;
            }

            using var method = new PrivateKeyAuthenticationMethod(Username, keys);
            var result = method.Authenticate(session);
            AllowedAuthentications = method.AllowedAuthentications;
            return result;
        }
    }
}
