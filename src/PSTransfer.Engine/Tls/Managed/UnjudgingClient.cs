using System.Formats.Asn1;
using Org.BouncyCastle.Crypto;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using PSTransfer.Engine.Trust.Parsing;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>A BouncyCastle client that leaves the judging of certificates to our verifier.</summary>
internal abstract class UnjudgingClient(HandshakeFacts facts) : AbstractTlsClient(new UnjudgingCrypto())
{
    protected HandshakeFacts Facts => facts;

    public override void NotifyAlertReceived(short alertLevel, short alertDescription) =>
        Facts.Alert ??= alertLevel == AlertLevel.fatal ? (TlsAlert)alertDescription : null;

    // As with SslStream, each protocol knows by its own framing whether it was cut short.
    public override bool RequiresCloseNotify() => false;

    public override bool ShouldCheckSigAlgOfPeerCerts() => false;

    public override int GetMaxCertificateChainLength() => ClearHandshakeReader.MaximumChainLength;

    public override int GetMaxHandshakeMessageSize() => ClearHandshakeReader.MaximumBytes;

    // The library's own verifier knows only the standard groups, but servers often make their own.
    protected sealed class GroupSizeVerifier(int minimumBits) : TlsDHGroupVerifier
    {
        public bool Accept(DHGroup dhGroup) =>
            dhGroup.P.BitLength >= minimumBits && dhGroup.P.BitLength <= Offers.GroupSizes.Most && dhGroup.G.CompareTo(dhGroup.P) < 0;
    }

    private sealed class UnjudgingCrypto : BcTlsCrypto
    {
        public override TlsCertificate CreateCertificate(short type, byte[] encoding) => new SentCertificate(this, encoding);
    }

    /// <summary>Shows the library only the key and the bytes as they were sent, and leaves all else to our verifier.</summary>
    private sealed class SentCertificate(BcTlsCrypto crypto, byte[] encoding) : BcTlsRawKeyCertificate(crypto, KeyIn(encoding))
    {
        private readonly byte[] _encoding = encoding;

        public override byte[] GetEncoded() => _encoding;

        // The key checks the handshake's signature before there is any verdict, so its size is bounded first.
        protected override AsymmetricKeyParameter GetPublicKey()
        {
            try
            {
                return LibrarySignature.KeyOf(m_keyInfo.GetEncoded());
            }
            catch (Exception error) when (error is not IOException)
            {
                throw new TlsFatalAlert(AlertDescription.unsupported_certificate, error);
            }
        }

        private static byte[] KeyIn(byte[] certificate)
        {
            try
            {
                return CertificateFacts.PublicKeyInfo(certificate);
            }
            catch (AsnContentException damage)
            {
                throw new TlsFatalAlert(AlertDescription.bad_certificate, damage);
            }
        }
    }
}
