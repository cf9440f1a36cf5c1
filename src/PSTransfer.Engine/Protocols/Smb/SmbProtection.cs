using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>
/// Guards the messages of a session that has a key (MS-SMB2, section 3.1.4). SMBLibrary keeps its own routines for this internal, and has no AES-GCM,
/// so the key derivation and the ciphers are .NET's. What .NET lacks is SMBLibrary's: AES-CMAC, and on macOS a much slower AES-CCM.
/// </summary>
internal abstract class SmbProtection
{
    /// <summary>The fastest first.</summary>
    public static readonly CipherAlgorithm[] Ciphers = [CipherAlgorithm.Aes128Gcm, CipherAlgorithm.Aes256Gcm, CipherAlgorithm.Aes128Ccm];

    /// <summary>Encrypts where the server can, and otherwise signs. The keys are those of section 3.2.5.3.1.</summary>
    /// <param name="transcript">SMB 3.1.1's hash of the negotiation and the login.</param>
    public static SmbProtection Create(SMB2Dialect dialect, CipherAlgorithm? cipher, byte[] sessionKey, byte[] transcript, bool systemHasCcm)
    {
        var length = cipher == CipherAlgorithm.Aes256Gcm ? 32 : 16;
        return cipher is { } chosen
            ? new Sealing(
                chosen, systemHasCcm, Derive("SMBC2SCipherKey", "SMB2AESCCM", "ServerIn "), Derive("SMBS2CCipherKey", "SMB2AESCCM", "ServerOut"))
            : dialect >= SMB2Dialect.SMB300 ? new Signing(Derive("SMBSigningKey", "SMB2AESCMAC", "SmbSign"), usesCmac: true)
            : new Signing(sessionKey, usesCmac: false);

        byte[] Derive(string label, string oldLabel, string oldContext) => dialect == SMB2Dialect.SMB311
            ? SP800108HmacCounterKdf.DeriveBytes(sessionKey, HashAlgorithmName.SHA256, Terminated(label), transcript, length)
            : SP800108HmacCounterKdf.DeriveBytes(sessionKey, HashAlgorithmName.SHA256, Terminated(oldLabel), Terminated(oldContext), length);
    }

    public abstract byte[] Protect(SMB2Command request);

    /// <summary>The message inside, once it is known to be the server's.</summary>
    public abstract byte[] Verify(byte[] received);

    private static byte[] Terminated(string text) => Encoding.ASCII.GetBytes(text + '\0');

    private static TransferException Forged() =>
        new(TransferErrorCode.ReceiveError, "An SMB message lacks the session's signature, so it may have been changed on the way.");

    private sealed class Signing(byte[] key, bool usesCmac) : SmbProtection
    {
        public override byte[] Protect(SMB2Command request)
        {
            request.Header.IsSigned = true;
            var message = request.GetBytes();
            SignatureOf(message).CopyTo(message, SMB2Header.SignatureOffset);
            return message;
        }

        public override byte[] Verify(byte[] received)
        {
            var header = new SMB2Header(received, 0);
            Array.Clear(received, SMB2Header.SignatureOffset, SMB2Header.SignatureLength);

            // "Still working" is the one answer that servers do not sign, and only credits are taken from it.
            var isGenuine = header.Status == NTStatus.STATUS_PENDING
                || CryptographicOperations.FixedTimeEquals(header.Signature, SignatureOf(received));

            // Both directions have one key, so a request of ours would bear a good signature too.
            return isGenuine && header.IsResponse ? received : throw Forged();
        }

        public override string ToString() => $"signed with {(usesCmac ? "AES-CMAC" : "HMAC-SHA256")}";

        // The overload without a range would change the message.
        private byte[] SignatureOf(byte[] message) => usesCmac
            ? Utilities.AesCmac.CalculateAesCmac(key, message, 0, message.Length)
            : HMACSHA256.HashData(key, message)[..SMB2Header.SignatureLength];
    }

    private sealed class Sealing(CipherAlgorithm algorithm, bool systemHasCcm, byte[] ourKey, byte[] theirKey) : SmbProtection
    {
        private const int TagLength = SMB2TransformHeader.SignatureLength, GcmNonceLength = 12, CcmNonceLength = 11;

        // The nonce. The key is this connection's alone, so none is used twice.
        private ulong _sent;

        public override byte[] Protect(SMB2Command request)
        {
            var message = request.GetBytes();
            var header = new SMB2TransformHeader
            {
                Signature = new byte[TagLength],
                Nonce = new byte[SMB2TransformHeader.NonceLength],
                OriginalMessageSize = (uint)message.Length,
                Flags = SMB2TransformHeaderFlags.Encrypted,
                SessionId = request.Header.SessionID,
            };
            BinaryPrimitives.WriteUInt64LittleEndian(header.Nonce, ++_sent);
            var sent = new byte[SMB2TransformHeader.Length + message.Length];
            Encrypt(header, message, sent.AsSpan(SMB2TransformHeader.Length));
            header.WriteBytes(sent, 0);
            return sent;
        }

        public override byte[] Verify(byte[] received)
        {
            var header = SMB2TransformHeader.IsTransformHeader(received, 0) ? new SMB2TransformHeader(received, 0) : throw Forged();
            try
            {
                return Decrypt(header, received.AsSpan(SMB2TransformHeader.Length));
            }
            catch (CryptographicException)
            {
                throw Forged();
            }
        }

        public override string ToString() => $"encrypted with {algorithm}";

        private void Encrypt(SMB2TransformHeader header, byte[] message, Span<byte> encrypted)
        {
            if (algorithm != CipherAlgorithm.Aes128Ccm)
            {
                using var gcm = new AesGcm(ourKey, TagLength);
                gcm.Encrypt(header.Nonce.AsSpan(0, GcmNonceLength), message, encrypted, header.Signature, header.GetAssociatedData());
            }
            else if (systemHasCcm)
            {
                using var ccm = new AesCcm(ourKey);
                ccm.Encrypt(header.Nonce.AsSpan(0, CcmNonceLength), message, encrypted, header.Signature, header.GetAssociatedData());
            }
            else
            {
                Utilities.AesCcm.Encrypt(ourKey, header.Nonce[..CcmNonceLength], message, header.GetAssociatedData(), TagLength, out header.Signature)
                    .CopyTo(encrypted);
            }
        }

        private byte[] Decrypt(SMB2TransformHeader header, ReadOnlySpan<byte> encrypted)
        {
            var message = new byte[encrypted.Length];
            if (algorithm != CipherAlgorithm.Aes128Ccm)
            {
                using var gcm = new AesGcm(theirKey, TagLength);
                gcm.Decrypt(header.Nonce.AsSpan(0, GcmNonceLength), encrypted, header.Signature, message, header.GetAssociatedData());
            }
            else if (systemHasCcm)
            {
                using var ccm = new AesCcm(theirKey);
                ccm.Decrypt(header.Nonce.AsSpan(0, CcmNonceLength), encrypted, header.Signature, message, header.GetAssociatedData());
            }
            else
            {
                message = Utilities.AesCcm.DecryptAndAuthenticate(
                    theirKey, header.Nonce[..CcmNonceLength], encrypted.ToArray(), header.GetAssociatedData(), header.Signature);
            }

            return message;
        }
    }
}
