using System.Text;
using Org.BouncyCastle.Asn1;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using X500DistinguishedName = System.Security.Cryptography.X509Certificates.X500DistinguishedName;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Tells BouncyCastle what to offer, and notes what the server shows. The gate beneath it waits for the verdict.</summary>
internal sealed class ManagedClient(Handshake handshake) : AbstractTlsClient(new UnjudgingCrypto()), TlsAuthentication
{
    private TlsOptions Options => handshake.Context.Options;

    private HandshakeFacts Facts => handshake.Facts;

    public override TlsAuthentication GetAuthentication() => this;

    public void NotifyServerCertificate(TlsServerCertificate serverCertificate)
    {
        var entries = serverCertificate.Certificate.GetCertificateEntryList();
        Facts.Chain = [.. entries.Select(entry => entry.Certificate.GetEncoded())];

        // TLS 1.3 puts the staple beside the leaf: a byte for its kind, three for its length, then the response.
        Facts.Staple = TlsUtilities.GetExtensionData(entries[0].Extensions, ExtensionType.status_request) is [_, _, _, _, .. var staple]
            ? staple
            : serverCertificate.CertificateStatus?.OcspResponse.GetEncoded();
    }

    public TlsCredentials? GetClientCredentials(CertificateRequest certificateRequest)
    {
        Facts.IsCertificateRequested = true;
        Facts.AcceptableIssuers =
            [.. certificateRequest.CertificateAuthorities?.Select(name => new X500DistinguishedName(name.GetEncoded()).Name) ?? []];
        return handshake is { IsAnonymous: false, Context.Identity: { } identity } ? IdentitySigner.For(identity, certificateRequest, m_context) : null;
    }

    public override void NotifyHandshakeComplete() => Facts.Alpn = m_context.SecurityParameters.ApplicationProtocol?.GetUtf8Decoding();

    public override void NotifyAlertReceived(short alertLevel, short alertDescription) =>
        Facts.Alert ??= alertLevel == AlertLevel.fatal ? (TlsAlert)alertDescription : null;

    public override void NotifySecureRenegotiation(bool secureRenegotiation)
    {
        if (!secureRenegotiation && !handshake.Offer.IsLenient)
        {
            throw new TlsFatalAlert(AlertDescription.handshake_failure, "the server lacks secure renegotiation");
        }
    }

    // As with SslStream, each protocol knows by its own framing whether it was cut short.
    public override bool RequiresCloseNotify() => false;

    public override bool ShouldCheckSigAlgOfPeerCerts() => false;

    public override int GetMaxCertificateChainLength() => 256;

    public override int GetMaxHandshakeMessageSize() => ClearHandshakeReader.MaximumBytes;

    public override TlsDHGroupVerifier GetDHGroupVerifier() => new GroupSizeVerifier(handshake.Offer.IsLenient ? 1024 : 2048);

    public override TlsSrpIdentity GetSrpIdentity() => new BasicTlsSrpIdentity(Options.SrpUserName, Options.SrpPassword.Reveal());

    public override IList<int>? GetEarlyKeyShareGroups() =>
        m_supportedGroups?.Where(group => NamedGroup.CanBeNegotiated(group, ProtocolVersion.TLSv13)).Take(1).ToList();

    public override IDictionary<int, byte[]> GetClientExtensions()
    {
        var extensions = base.GetClientExtensions();
        if (Options.SrpUserName is { } user && handshake.Offer.Suites.Any(Offers.CipherSuites.IsSrp))
        {
            TlsSrpUtilities.AddSrpExtension(extensions, Encoding.UTF8.GetBytes(user));
        }

        return extensions;
    }

    protected override ProtocolVersion[] GetSupportedVersions() =>
        ProtocolVersion.Get(3, (byte)handshake.Offer.Maximum).DownTo(ProtocolVersion.Get(3, (byte)handshake.Offer.Minimum));

    protected override int[] GetSupportedCipherSuites() => [.. handshake.Offer.Suites.Select(suite => (int)suite)];

    protected override IList<int> GetSupportedGroups(IList<int> namedGroupRoles) => handshake.Offer.Groups is { Count: > 0 } groups
        ? [.. groups]
        : [.. Curves.Default.Where(group => NamedGroup.CanBeNegotiated(group, m_context.ClientVersion))];

    protected override IList<SignatureAndHashAlgorithm> GetSupportedSignatureAlgorithms() =>
        [.. base.GetSupportedSignatureAlgorithms().Where(algorithm => algorithm.Hash != HashAlgorithm.sha1 || handshake.Offer.IsLenient)];

    protected override IList<ProtocolName>? GetProtocolNames() =>
        handshake.Alpn is { Length: > 0 } names ? [.. names.Select(ProtocolName.AsUtf8Encoding)] : null;

    protected override IList<ServerName>? GetSniServerNames() =>
        handshake.Context.SniOf(handshake.Target) is { } name ? [new(NameType.host_name, Encoding.ASCII.GetBytes(name))] : null;

    // Unasked for, a staple would make the verdict depend on which library made the handshake.
    protected override CertificateStatusRequest? GetCertificateStatusRequest() => Options.RequireStaple ? base.GetCertificateStatusRequest() : null;

    // The library's own verifier knows only the standard groups, but servers often make their own.
    private sealed class GroupSizeVerifier(int minimumBits) : TlsDHGroupVerifier
    {
        public bool Accept(DHGroup dhGroup) => dhGroup.P.BitLength >= minimumBits && dhGroup.P.BitLength <= 8192;
    }

    private sealed class UnjudgingCrypto : BcTlsCrypto
    {
        public override TlsCertificate CreateCertificate(short type, byte[] encoding) => new SentCertificate(this, encoding);
    }

    /// <summary>Keeps the bytes as they were sent, and leaves the extensions to our verifier.</summary>
    private sealed class SentCertificate(BcTlsCrypto crypto, byte[] encoding) : BcTlsCertificate(crypto, encoding)
    {
        private readonly byte[] _encoding = encoding;

        public override byte[] GetEncoded() => _encoding;

        // The library looks for a must-staple certificate's staple where only TLS 1.2 puts it.
        public override byte[]? GetExtension(DerObjectIdentifier extensionOid) => null;

        protected override bool SupportsKeyUsage(int keyUsageBits) => true;
    }
}
