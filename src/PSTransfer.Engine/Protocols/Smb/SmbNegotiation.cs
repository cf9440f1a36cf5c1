using System.Security.Cryptography;
using PSTransfer.Engine.Transfers;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Agrees on a dialect and a cipher, and once there is a key, makes sure that nobody on the way chose them.</summary>
internal sealed class SmbNegotiation(Transfer transfer, SmbChannel channel)
{
    private const uint ValidateNegotiateInfo = 0x00140204;

    private readonly NegotiateRequest _offer = new()
    {
        SecurityMode = SecurityMode.SigningEnabled,
        Capabilities = Capabilities.LargeMTU | Capabilities.Encryption,
        ClientGuid = Guid.NewGuid(),
        Dialects = [SMB2Dialect.SMB202, SMB2Dialect.SMB210, SMB2Dialect.SMB300, SMB2Dialect.SMB302, SMB2Dialect.SMB311],
        NegotiateContextList =
        [
            new PreAuthIntegrityCapabilities { HashAlgorithms = [SMBLibrary.SMB2.HashAlgorithm.SHA512], Salt = RandomNumberGenerator.GetBytes(32) },
            new EncryptionCapabilities { Ciphers = [.. SmbProtection.Ciphers] },
        ],
    };

    public static CipherAlgorithm? CipherOf(NegotiateResponse terms) => terms.DialectRevision switch
    {
        // The library's list of ciphers starts at their count, so the choice is read from the bytes.
        SMB2Dialect.SMB311 => terms.NegotiateContextList.Find(each => each.ContextType == NegotiateContextType.SMB2_ENCRYPTION_CAPABILITIES)?.Data
            is [1, 0, var cipher, 0] && SmbProtection.Ciphers.Contains((CipherAlgorithm)cipher) ? (CipherAlgorithm)cipher : null,
        >= SMB2Dialect.SMB300 when terms.Capabilities.HasFlag(Capabilities.Encryption) => CipherAlgorithm.Aes128Ccm,
        _ => null,
    };

    public async Task<NegotiateResponse> AgreeAsync()
    {
        try
        {
            var response = await channel.AskAsync(_offer, transfer);
            return response.Require<NegotiateResponse>($"agree on SMB 2 or 3 with {transfer.Url.HostAndPort}", TransferErrorCode.CouldNotConnect);
        }
        catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
        {
            throw channel.Connection.Explain(error) ?? new(
                TransferErrorCode.ReceiveError, $"{transfer.Url.HostAndPort} hung up on an offer of SMB 2 and 3. SMB 1 is not supported.", error);
        }
    }

    /// <summary>Has both sides repeat their part under the session's key (MS-SMB2, section 3.2.5.5). SMB 3.1.1's keys already depend on it.</summary>
    public async Task ConfirmAsync(NegotiateResponse terms)
    {
        if (channel.Protection is null || terms.DialectRevision == SMB2Dialect.SMB311)
        {
            return;
        }

        var request = new IOCtlRequest
        {
            CtlCode = ValidateNegotiateInfo,
            IsFSCtl = true,
            FileId = new() { Persistent = ulong.MaxValue, Volatile = ulong.MaxValue },
            Input = Summary(_offer.Capabilities, _offer.ClientGuid, _offer.SecurityMode, [(SMB2Dialect)_offer.Dialects.Count, .. _offer.Dialects]),
            MaxOutputResponse = 24,
        };
        SMB2Command response;
        try
        {
            response = await channel.AskAsync(request, transfer);
        }
        catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
        {
            // This is how a server says that it heard another offer.
            throw Changed(error);
        }

        // A server from before SMB 3 does not know the question, and its signed refusal proves that.
        var expected = Summary(terms.Capabilities, terms.ServerGuid, terms.SecurityMode, [terms.DialectRevision]);
        if (response is IOCtlResponse answer ? !answer.Output.SequenceEqual(expected) : response.Header.Status == NTStatus.STATUS_ACCESS_DENIED)
        {
            throw Changed(null);
        }
    }

    private static byte[] Summary(Capabilities capabilities, Guid id, SecurityMode mode, SMB2Dialect[] dialects)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write((uint)capabilities);
        writer.Write(id.ToByteArray());
        writer.Write((ushort)mode);
        Array.ForEach(dialects, dialect => writer.Write((ushort)dialect));
        return bytes.ToArray();
    }

    private TransferException Changed(Exception? cause) => new(
        TransferErrorCode.ReceiveError,
        $"{transfer.Url.HostAndPort} did not confirm the SMB version and features that were agreed, so they may have been changed on the way.",
        cause);
}
