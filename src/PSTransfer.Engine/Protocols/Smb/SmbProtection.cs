using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Crypto.Macs;
using Org.BouncyCastle.Crypto.Parameters;
using SMBLibrary;
using SMBLibrary.SMB2;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Guards the messages of a session that has a key (MS-SMB2, section 3.1.4).</summary>
internal abstract class SmbProtection
{
    /// <summary>Encrypts where the server can, and otherwise signs.</summary>
    /// <param name="transcript">SMB 3.1.1's hash of the negotiation and the login.</param>
    public static SmbProtection Create(SMB2Dialect dialect, CipherAlgorithm? cipher, byte[] sessionKey, byte[] transcript)
    {
        return cipher is { } chosen
            ? new Sealing(chosen, Derive("SMBC2SCipherKey", "SMB2AESCCM", "ServerIn "), Derive("SMBS2CCipherKey", "SMB2AESCCM", "ServerOut"))
            : dialect >= SMB2Dialect.SMB300 ? new Signing(Derive("SMBSigningKey", "SMB2AESCMAC", "SmbSign"), usesCmac: true)
            : new Signing(sessionKey, usesCmac: false);

        byte[] Derive(string label, string oldLabel, string oldContext) => dialect == SMB2Dialect.SMB311
            ? SP800108HmacCounterKdf.DeriveBytes(sessionKey, HashAlgorithmName.SHA256, Terminated(label), transcript, 16)
            : SP800108HmacCounterKdf.DeriveBytes(sessionKey, HashAlgorithmName.SHA256, Terminated(oldLabel), Terminated(oldContext), 16);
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

            // "Still working" is the one answer that servers do not sign, and nothing is taken from it.
            return header.Status == NTStatus.STATUS_PENDING || CryptographicOperations.FixedTimeEquals(header.Signature, SignatureOf(received))
                ? received
                : throw Forged();
        }

        public override string ToString() => $"signed with {(usesCmac ? "AES-CMAC" : "HMAC-SHA256")}";

        private byte[] SignatureOf(byte[] message)
        {
            if (!usesCmac)
            {
                return HMACSHA256.HashData(key, message)[..SMB2Header.SignatureLength];
            }

            var (mac, signature) = (new CMac(AesUtilities.CreateEngine()), new byte[SMB2Header.SignatureLength]);
            mac.Init(new KeyParameter(key));
            mac.BlockUpdate(message);
            mac.DoFinal(signature);
            return signature;
        }
    }

    private sealed class Sealing(CipherAlgorithm algorithm, byte[] ourKey, byte[] theirKey) : SmbProtection
    {
        private const int TagLength = SMB2TransformHeader.SignatureLength, GcmNonceLength = 12, CcmNonceLength = 11;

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
            if (algorithm == CipherAlgorithm.Aes128Gcm)
            {
                using var gcm = new AesGcm(ourKey, TagLength);
                gcm.Encrypt(header.Nonce.AsSpan(0, GcmNonceLength), message, sent.AsSpan(SMB2TransformHeader.Length), header.Signature,
                    header.GetAssociatedData());
            }
            else
            {
                using var ccm = new AesCcm(ourKey);
                ccm.Encrypt(header.Nonce.AsSpan(0, CcmNonceLength), message, sent.AsSpan(SMB2TransformHeader.Length), header.Signature,
                    header.GetAssociatedData());
            }

            header.WriteBytes(sent, 0);
            return sent;
        }

        public override byte[] Verify(byte[] received)
        {
            var header = SMB2TransformHeader.IsTransformHeader(received, 0) ? new SMB2TransformHeader(received, 0) : throw Forged();
            var encrypted = received.AsSpan(SMB2TransformHeader.Length);
            var message = new byte[encrypted.Length];
            try
            {
                if (algorithm == CipherAlgorithm.Aes128Gcm)
                {
                    using var gcm = new AesGcm(theirKey, TagLength);
                    gcm.Decrypt(header.Nonce.AsSpan(0, GcmNonceLength), encrypted, header.Signature, message, header.GetAssociatedData());
                }
                else
                {
                    using var ccm = new AesCcm(theirKey);
                    ccm.Decrypt(header.Nonce.AsSpan(0, CcmNonceLength), encrypted, header.Signature, message, header.GetAssociatedData());
                }
            }
            catch (CryptographicException)
            {
                throw Forged();
            }

            return message;
        }

        public override string ToString() => $"encrypted with {algorithm}";
    }
}
