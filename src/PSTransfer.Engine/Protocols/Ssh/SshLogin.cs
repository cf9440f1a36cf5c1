using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;
using Renci.SshNet.Compression;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Opens an SSH session: connects, checks the host key, and only then logs in.</summary>
internal sealed class SshLogin
{
    // A server may take more for an attack.
    private const int MostConnectionsForTries = 3;

    private readonly Transfer _transfer;
    private readonly SshHost _host;
    private readonly SshRoute _route;
    private readonly HostKeyCheck _check;
    private readonly SshIdentity _identity;

    /// <param name="jumpHost">The host to log in to, if it is not the transfer's own.</param>
    public SshLogin(Transfer transfer, SshHost? jumpHost = null)
    {
        (_transfer, _host) = (transfer, jumpHost ?? SshHost.Of(transfer));
        (_route, _check, _identity) = (new(transfer, _host), new(transfer.Request, transfer.Url, _host), new(transfer, _host));
        Key = transfer.ConnectionKey(usesTls: false, _check.Key, _identity.Key, Compresses, string.Join(' ', _host.Algorithms), _route.Key);
    }

    /// <summary>Equal for two transfers only if one's session may serve the other.</summary>
    public string Key { get; }

    private bool Compresses => _host.Compress || (_transfer.Request.Ssh.Compress && !_host.IsJumpHost);

    public TransferTrustInfo? EntryFor(SshSession session) => _check.StoredEntry(session.HostKey?.Fingerprint)?.ToInfo();

    public async Task<SshSession> OpenAsync()
    {
        // A server has a key of each type, and a given fingerprint may be that of any.
        List<SshKey> refused = [];
        var remarks = new ServerRemarks(_transfer.Log);
        var (attempts, usedUp) = (new LoginAttempts(_identity, remarks), 0);
        while (true)
        {
            var info = Describe(attempts, except: refused);
            info.AuthenticationBanner += (_, banner) => remarks.Add(banner.BannerMessage);
            HostCertificate? certificate = null;
            HostCertificate.Intercept(info, sent => certificate = sent);
            var session = new SshSession(await _route.ConnectAsync(), info);
            var shown = refused.Count;
            try
            {
                await _transfer.WithinConnectionTimeoutAsync(async cancel =>
                {
                    await session.ConnectAsync(blob => Judge(new(blob) { Certificate = certificate }, session, refused), cancel);
                    return session;
                });
                _transfer.Log.Info($"Connected to {info.ServerVersion} with {info.CurrentKeyExchangeAlgorithm}, {info.CurrentServerEncryption}");
                _transfer.Log.Info($"Logged in as {info.Username}");
                return session;
            }
            catch (Exception error)
            {
                session.Dispose();
                if (error is TransferException or OperationCanceledException)
                {
                    throw;
                }

                var mayShowAnotherKey = refused.Count > shown && _check.MayAcceptAnotherAfter(refused[^1])
                    && info.HostKeyAlgorithms.Keys.Any(name => !IsOfAny(name, refused));
                if (LoginAttempts.AreUsedUp(error) && ++usedUp < MostConnectionsForTries && attempts.HasUntried)
                {
                    _transfer.Log.Info("The server allows no more tries on this connection, so the rest are made on another");
                }
                else if (error is SshAuthenticationException || (attempts.HasBegun && error is SshConnectionException && !SshSession.IsCut(error)))
                {
                    throw _identity.Refusal(attempts.Explain(error), remarks.Lines, LoginAttempts.AreUsedUp(error) && attempts.HasUntried);
                }
                else if (!mayShowAnotherKey)
                {
                    throw refused.Count > 0 && !attempts.HasBegun ? _check.Refusal(refused) : Failure(error, info, remarks.Lines, attempts.HasBegun);
                }
            }
        }
    }

    private static bool IsOfAny(string algorithm, List<SshKey> keys) => keys.Exists(key => key.Type == SshKey.TypeOf(algorithm));

    /// <summary>Our side of what the library found nothing in common in. Its message has the server's side.</summary>
    private static (string Setting, IEnumerable<string> Names)? Unmatched(string message, ConnectionInfo info) => message.Split(' ') switch
    {
        ["No", "matching", "key", ..] => ("KexAlgorithms", info.KeyExchangeAlgorithms.Keys),
        ["No", "matching", "host", ..] => ("HostKeyAlgorithms", info.HostKeyAlgorithms.Keys),
        ["No", "matching", _, "encryption", ..] => ("Ciphers", info.Encryptions.Keys),
        ["No", "matching", _, "MAC", ..] => ("MACs", info.HmacAlgorithms.Keys),
        ["No", "matching", _, "compression", ..] => ("Compression", info.CompressionAlgorithms.Keys),
        _ => null,
    };

    private static bool IsCertificate(string algorithm) => algorithm.EndsWith(HostCertificate.Suffix, StringComparison.Ordinal);

    private static void Keep<T>(IOrderedDictionary<string, T> algorithms, Func<string, bool> isKept) =>
        algorithms.Keys.Where(name => !isKept(name)).ToList().ForEach(name => algorithms.Remove(name));

    private static void Prefer<T>(IOrderedDictionary<string, T> algorithms, Func<string, bool> isPreferred)
    {
        var place = 0;
        algorithms.Keys.Where(isPreferred).ToList().ForEach(name => algorithms.SetPosition(name, place++));
    }

    private TransferException Failure(Exception error, ConnectionInfo info, string[] said, bool wasLoggingIn)
    {
        if (wasLoggingIn && said.Contains(ServerRemarks.ExpiryAdvice))
        {
            return _identity.Refusal("It closed the connection.", said, areTriesUsedUp: false);
        }

        string[] advice = Unmatched(error.Message, info) is var (setting, names)
            ? [$"  PSTransfer offers {string.Join(", ", names)}.", $"  Ask the server's owner to allow one of these ({setting} in sshd_config)."]
            : said;
        return new(
            TransferErrorCode.InvalidUsage,
            [$"No SSH session could be set up with {_host.Url.HostAndPort}: {error.Message}", .. advice],
            SshSession.IsCut(error) ? new IOException(error.Message) : null);
    }

    private bool Judge(SshKey key, SshSession session, List<SshKey> refused)
    {
        var verdict = _check.Judge(key);
        session.HostKey = key;
        _transfer.Log.Info($"Host key {key}: {verdict}");
        if (verdict == HostKeyVerdict.Waived)
        {
            session.Warning = _check.WaiverWarning(key);
        }
        else if (verdict != HostKeyVerdict.Trusted)
        {
            refused.Add(key);
        }

        return verdict is HostKeyVerdict.Trusted or HostKeyVerdict.Waived;
    }

    private ConnectionInfo Describe(LoginAttempts attempts, List<SshKey> except)
    {
        // Our own limits of time apply.
        var info = new ConnectionInfo(_host.Url.Host, _host.Url.Port, _identity.User, attempts.Methods()) { Timeout = Timeout.InfiniteTimeSpan };
        Keep(info.KeyExchangeAlgorithms, name => _host.Allows("KexAlgorithms", name));
        Keep(info.Encryptions, name => _host.Allows("Ciphers", name));
        Keep(info.HmacAlgorithms, name => _host.Allows("MACs", name));
        Keep(info.HostKeyAlgorithms, name => _host.Allows("HostKeyAlgorithms", name) && !IsOfAny(name, except));
        Keep(info.HostKeyAlgorithms, name => !IsCertificate(name) || (_check.WantsCertificate && except.Count == 0));
        Prefer(info.HostKeyAlgorithms, name => _check.KnowsType(SshKey.TypeOf(name)));
        Prefer(info.HostKeyAlgorithms, IsCertificate);

        // The system does AES-GCM in one pass, far faster than SSH.NET does the others.
        Prefer(info.Encryptions, name => name.Contains("-gcm", StringComparison.Ordinal) && System.Security.Cryptography.AesGcm.IsSupported);

        // Each key exchange makes a new compressor, and the library's would wait for a login that is long past.
        info.CompressionAlgorithms["zlib@openssh.com"] = () => info.IsAuthenticated ? new Zlib() : new ZlibOpenSsh();
        Prefer(info.CompressionAlgorithms, name => Compresses && name != "none");
        return info;
    }
}
