using System.Security.Cryptography;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Transfers;
using SMBLibrary;
using SMBLibrary.Client;
using SMBLibrary.Client.Authentication;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Logs in with NTLMv2, or anonymously without a login, and connects to a share.</summary>
internal sealed class SmbLogin(Transfer transfer, SmbChannel channel, Login? login)
{
    private const int MostRounds = 4;

    public async Task RunAsync(string share)
    {
        var negotiation = new SmbNegotiation(transfer, channel);
        var terms = channel.Terms = await negotiation.AgreeAsync();
        var (domain, user) = login?.User.Split(['\\', '/'], 2) is [var before, var after] ? (before, after) : ("", login?.User ?? "");
        var ntlm = new NTLMAuthenticationClient(domain, user, login?.Password ?? "", transfer.Url.Host, AuthenticationMethod.NTLMv2);
        var session = await AuthenticateAsync(ntlm, terms.SecurityBuffer);
        if (login is not null && (session.SessionFlags & (SessionFlags.IsGuest | SessionFlags.IsNull)) == 0)
        {
            channel.Protection = SmbChannel.Parse(() => SmbProtection.Create(
                terms.DialectRevision, SmbNegotiation.CipherOf(terms), ntlm.GetSessionKey(), channel.Transcript, AesCcm.IsSupported));
        }

        transfer.Log.Info($"Logged in as {login?.User ?? "nobody"} over {terms.DialectRevision}, {channel.Protection?.ToString() ?? "unsigned"}");
        await ConnectShareAsync(share);
        await negotiation.ConfirmAsync(terms);
    }

    /// <summary>Connects to the share anew, as it may have been removed or given another folder. False if the session cannot do that.</summary>
    public async Task<bool> TryReconnectAsync(string share)
    {
        try
        {
            await channel.AskAsync(new TreeDisconnectRequest(), transfer);
            channel.TreeId = 0;
            await ConnectShareAsync(share);
            return true;
        }
        catch (Exception error) when (error is TransferException || NetworkErrors.IsNetworkError(error))
        {
            transfer.Log.Info("The idle session has ended");
            return false;
        }
    }

    private async Task ConnectShareAsync(string share)
    {
        var path = $@"\\{transfer.Url.Host}\{share}";
        var tree = await channel.AskAsync(new TreeConnectRequest { Path = path }, transfer);
        var asGuest = login is not null && channel.Protection is null ? $" as the guest that the server took '{login.User}' for" : "";
        channel.TreeId = login is null && tree.Header.Status == NTStatus.STATUS_ACCESS_DENIED
            ? throw new TransferException(TransferErrorCode.LoginDenied, $"{path} needs a login: give -Credential.")
            : tree.Require<TreeConnectResponse>($"open {path}{asGuest}", TransferErrorCode.RemoteFileNotFound).Header.TreeID;
    }

    private async Task<SessionSetupResponse> AuthenticateAsync(NTLMAuthenticationClient ntlm, byte[] challenge)
    {
        var attempt = $"log in to {transfer.Url.Host} {(login is null ? "without -Credential" : $"as '{login.User}'")}";

        // Unless it is told otherwise, a server would also obey unsigned requests that someone on the way adds to our session.
        var mode = login is null ? SecurityMode.SigningEnabled : SecurityMode.SigningEnabled | SecurityMode.SigningRequired;
        for (var round = 1; ; round++)
        {
            var token = SmbChannel.Parse(() => ntlm.InitializeSecurityContext(challenge))
                ?? throw new TransferException(
                    TransferErrorCode.LoginDenied, $"Cannot {attempt}: the server does not offer NTLM, and Kerberos is not supported.");
            var response = await channel.AskAsync(new SessionSetupRequest { SecurityMode = mode, SecurityBuffer = token }, transfer);
            channel.SessionId = response.Header.SessionID;
            if (round == MostRounds || response is not SessionSetupResponse { Header.Status: NTStatus.STATUS_MORE_PROCESSING_REQUIRED } more)
            {
                return response.Require<SessionSetupResponse>(attempt, TransferErrorCode.LoginDenied);
            }

            challenge = more.SecurityBuffer;
        }
    }
}
