using System.Text;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Who logs in, and by what: the given key, the password, and without a given key the agent's keys and the usual files.</summary>
internal sealed class SshIdentity
{
    private const string CertificateSuffix = "-cert.pub";

    private static readonly string[] UsualKeys = ["id_ed25519", "id_ecdsa", "id_rsa"];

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

    public string Password => _login.Password;

    public bool HasKeyFile => _keyFile is not null;

    public string Key =>
        $"{_login.Key} {new Login(string.Join('\n', KeyFiles.Select(Stamp).Prepend(_keyText + KeyAgent.NamedAddress)), _passphrase ?? "").Key}";

    private static IEnumerable<string> UsualFiles => UsualKeys.Select(name => Path.Join(TextFile.Home, ".ssh", name)).Where(File.Exists);

    private IEnumerable<string> KeyFiles => (_keyFile is null ? UsualFiles : [_keyFile]).SelectMany(path => new[] { path, path + CertificateSuffix });

    public IPrivateKeySource[] Keys() => _keyFile is null ? FindKeys() : [GivenKey()];

    public TransferException Refusal(string reason, string[] serverLines, bool areTriesUsedUp)
    {
        string? advice = null;
        if (areTriesUsedUp)
        {
            advice = "There are more keys than the server allows tries. Name the right one with -KeyFile; for a key in the agent, its .pub file.";
        }
        else if (_keyFile is null && Password.Length == 0)
        {
            advice = "Give -Credential or -KeyFile, or add a key to the SSH agent.";
        }

        var notes = _notes.Prepend(advice).OfType<string>().Select(note => $"  {note}");
        return new(TransferErrorCode.LoginDenied, [$"{_transfer.Url.HostAndPort} refused the login of '{User}': {reason}", .. serverLines, .. notes]);
    }

    // Not the content, because a usual file that cannot be read must not stop a login by password.
    private static string Stamp(string path) => $"{path} {File.GetLastWriteTimeUtc(path).Ticks}";

    private static string? ReadText(string path) =>
        TextFile.ReadLines(path) is { } lines ? SshKeyText.Restore(string.Join('\n', lines)) : null;

    private TransferException BadKey(string fault) =>
        new(TransferErrorCode.LoginDenied, [$"Cannot use the SSH key '{_keyFile}': {fault}.", .. _notes.Select(note => $"  {note}")]);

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

    /// <summary>As with ssh, a public key stands for the private one in the agent.</summary>
    private IPrivateKeySource GivenKey()
    {
        if (Open(_keyFile!, _keyText!, out var fault) is { } key)
        {
            return key;
        }

        var blob = _keyText!.Split(' ', '\n') is [_, var base64, ..] ? KnownHosts.Decode(base64) : null;
        return (blob is null ? [] : AgentKeys()).FirstOrDefault(held => held.HostKeyAlgorithms.Any(offer => offer.Data.SequenceEqual(blob!)))
            ?? throw BadKey(fault);
    }

    private IPrivateKeySource[] AgentKeys()
    {
        if (KeyAgent.Find() is not { } agent)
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
        List<IPrivateKeySource> keys = [.. AgentKeys()];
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
}
