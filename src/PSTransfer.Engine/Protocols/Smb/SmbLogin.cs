using System.Security.Cryptography;
using PSTransfer.Engine.Http.Authentication;
using PSTransfer.Engine.Transfers;
using SMBLibrary;
using SMBLibrary.Client;
using SMBLibrary.Client.Authentication;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Agrees on a dialect, logs in with NTLMv2, or anonymously without a login, and connects to a share.</summary>
internal sealed class SmbLogin(Transfer transfer, SmbChannel channel, Login? login)
{
    private const int MostRounds = 4;

    // macOS has no CCM.
    private static readonly CipherAlgorithm[] Ciphers =
        AesCcm.IsSupported ? [CipherAlgorithm.Aes128Gcm, CipherAlgorithm.Aes128Ccm] : [CipherAlgorithm.Aes128Gcm];

    public async Task RunAsync(string share)
    {
        var terms = channel.Terms = await NegotiateAsync();
        var (domain, user) = login?.User.Split(['\\', '/'], 2) is [var before, var after] ? (before, after) : ("", login?.User ?? "");
        var ntlm = new NTLMAuthenticationClient(domain, user, login?.Password ?? "", transfer.Url.Host, AuthenticationMethod.NTLMv2);
        var session = await AuthenticateAsync(ntlm, terms.SecurityBuffer);
        if (login is not null && (session.SessionFlags & (SessionFlags.IsGuest | SessionFlags.IsNull)) != 0)
        {
            transfer.Log.Warn($"{transfer.Url.Host} took '{login.User}' for a guest, so the connection is neither signed nor encrypted by SMB.");
        }
        else if (login is not null)
        {
            channel.Protection = SmbChannel.Parse(
                () => SmbProtection.Create(terms.DialectRevision, CipherOf(terms), ntlm.GetSessionKey(), channel.Transcript));
        }

        transfer.Log.Info($"Logged in as {login?.User ?? "nobody"} over {terms.DialectRevision}, {channel.Protection?.ToString() ?? "unsigned"}");
        var path = $@"\\{transfer.Url.Host}\{share}";
        var tree = await channel.AskAsync(new TreeConnectRequest { Path = path }, transfer.Cancel);
        channel.TreeId = login is null && tree.Header.Status == NTStatus.STATUS_ACCESS_DENIED
            ? throw new TransferException(TransferErrorCode.LoginDenied, $"{path} needs a login: give -Credential.")
            : tree.Require<TreeConnectResponse>($"open {path}", TransferErrorCode.RemoteFileNotFound).Header.TreeID;
    }

    private static CipherAlgorithm? CipherOf(NegotiateResponse terms) => terms.DialectRevision switch
    {
        // The library's list of ciphers starts at their count, so the choice is read from the bytes.
        SMB2Dialect.SMB311 => terms.NegotiateContextList.Find(each => each.ContextType == NegotiateContextType.SMB2_ENCRYPTION_CAPABILITIES)?.Data
            is [1, 0, var cipher, 0] && Ciphers.Contains((CipherAlgorithm)cipher) ? (CipherAlgorithm)cipher : null,
        >= SMB2Dialect.SMB300 when terms.Capabilities.HasFlag(Capabilities.Encryption) && AesCcm.IsSupported => CipherAlgorithm.Aes128Ccm,
        _ => null,
    };

    private async Task<NegotiateResponse> NegotiateAsync()
    {
        var request = new NegotiateRequest
        {
            SecurityMode = SecurityMode.SigningEnabled,
            Capabilities = Capabilities.LargeMTU | Capabilities.Encryption,
            ClientGuid = Guid.NewGuid(),
            Dialects = [SMB2Dialect.SMB202, SMB2Dialect.SMB210, SMB2Dialect.SMB300, SMB2Dialect.SMB302, SMB2Dialect.SMB311],
            NegotiateContextList =
            [
                new PreAuthIntegrityCapabilities
                {
                    HashAlgorithms = [SMBLibrary.SMB2.HashAlgorithm.SHA512],
                    Salt = RandomNumberGenerator.GetBytes(32),
                },
                new EncryptionCapabilities { Ciphers = [.. Ciphers] },
            ],
        };
        try
        {
            var response = await channel.AskAsync(request, transfer.Cancel);
            return response.Require<NegotiateResponse>($"agree on SMB 2 or 3 with {transfer.Url.HostAndPort}", TransferErrorCode.CouldNotConnect);
        }
        catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
        {
            throw channel.Connection.Explain(error) ?? new(
                TransferErrorCode.ReceiveError, $"{transfer.Url.HostAndPort} hung up on an offer of SMB 2 and 3. SMB 1 is not supported.", error);
        }
    }

    private async Task<SessionSetupResponse> AuthenticateAsync(NTLMAuthenticationClient ntlm, byte[] challenge)
    {
        var attempt = $"log in to {transfer.Url.Host} {(login is null ? "without -Credential" : $"as '{login.User}'")}";
        for (var round = 1; ; round++)
        {
            var token = SmbChannel.Parse(() => ntlm.InitializeSecurityContext(challenge))
                ?? throw new TransferException(
                    TransferErrorCode.LoginDenied, $"Cannot {attempt}: the server does not offer NTLM, and Kerberos is not supported.");
            var response = await channel.AskAsync(
                new SessionSetupRequest { SecurityMode = SecurityMode.SigningEnabled, SecurityBuffer = token }, transfer.Cancel);
            channel.SessionId = response.Header.SessionID;
            if (round == MostRounds || response is not SessionSetupResponse { Header.Status: NTStatus.STATUS_MORE_PROCESSING_REQUIRED } more)
            {
                return response.Require<SessionSetupResponse>(attempt, TransferErrorCode.LoginDenied);
            }

            challenge = more.SecurityBuffer;
        }
    }
}
