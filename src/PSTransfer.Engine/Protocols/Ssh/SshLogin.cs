using PSTransfer.Engine.Transfers;
using Renci.SshNet;
using Renci.SshNet.Common;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Opens an SSH session: connects, checks the host key, and only then logs in.</summary>
internal sealed class SshLogin
{
    private readonly Transfer _transfer;
    private readonly HostKeyCheck _check;
    private readonly SshIdentity _identity;

    public SshLogin(Transfer transfer)
    {
        (_transfer, _check, _identity) = (transfer, new(transfer.Request, transfer.Url), new(transfer));
        Key = transfer.ConnectionKey(usesTls: false, _check.Key, _identity.Key, transfer.Request.Ssh.Compress);
    }

    /// <summary>Equal for two transfers only if one's session may serve the other.</summary>
    public string Key { get; }

    public async Task<SshSession> OpenAsync()
    {
        // A server has a key of each type, and a given fingerprint may be that of any.
        List<SshKey> refused = [];
        while (true)
        {
            var info = Describe(except: refused);
            var session = new SshSession(await _transfer.ConnectAsync(), info);
            var shown = refused.Count;
            try
            {
                await _transfer.WithinConnectionTimeoutAsync(async cancel =>
                {
                    await session.ConnectAsync(blob => Judge(new(blob), session, refused), cancel);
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

                if (refused.Count == shown || !_check.MayAcceptAnotherAfter(refused[^1]) || Describe(except: refused).HostKeyAlgorithms.Count == 0)
                {
                    throw error is SshAuthenticationException ? _identity.Refusal(error.Message)
                        : refused.Count > 0 ? _check.Refusal(refused)
                        : new TransferException(
                            TransferErrorCode.InvalidUsage,
                            $"No SSH session could be set up with {_transfer.Url.HostAndPort}: {error.Message}",
                            SshSession.IsCut(error) ? new IOException(error.Message) : null);
                }
            }
        }
    }

    private static void Prefer<T>(IOrderedDictionary<string, T> algorithms, Func<string, bool> isPreferred)
    {
        var place = 0;
        algorithms.Keys.Where(isPreferred).ToList().ForEach(name => algorithms.SetPosition(name, place++));
    }

    private bool Judge(SshKey key, SshSession session, List<SshKey> refused)
    {
        var verdict = _check.Judge(key);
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

    private ConnectionInfo Describe(List<SshKey> except)
    {
        // Our own limits of time apply.
        var info =
            new ConnectionInfo(_transfer.Url.Host, _transfer.Url.Port, _identity.User, _identity.Methods()) { Timeout = Timeout.InfiniteTimeSpan };
        info.HostKeyAlgorithms.Keys
            .Where(name => name.Contains("-cert-", StringComparison.Ordinal) || except.Exists(key => key.Type == SshKey.TypeOf(name)))
            .ToList().ForEach(name => info.HostKeyAlgorithms.Remove(name));
        Prefer(info.HostKeyAlgorithms, name => _check.KnowsType(SshKey.TypeOf(name)));

        // The system does AES-GCM in one pass, far faster than SSH.NET does the others.
        Prefer(info.Encryptions, name => name.Contains("-gcm", StringComparison.Ordinal) && System.Security.Cryptography.AesGcm.IsSupported);
        Prefer(info.CompressionAlgorithms, name => _transfer.Request.Ssh.Compress && name != "none");
        return info;
    }
}
