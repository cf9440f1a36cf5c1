using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Org.BouncyCastle.Asn1.Ocsp;
using Org.BouncyCastle.Asn1.X509;
using Org.BouncyCastle.Security;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Org.BouncyCastle.Tls.Crypto.Impl.BC;
using CertificateRequest = Org.BouncyCastle.Tls.CertificateRequest;

namespace PSTransfer.TestServers;

/// <summary>Makes BouncyCastle's server follow a spec.</summary>
internal sealed class TlsServerPeer(TlsServerSpec spec, TlsVisit visit, Action hangUp) : AbstractTlsServer(new BcTlsCrypto())
{
    private static readonly ConcurrentDictionary<string, TlsSession> Sessions = [];

    public bool HasRefused { get; private set; }

    private AsymmetricAlgorithm Key => (spec.KeyOf ?? spec.Chain[0]).Key;

    private bool IsTls13 => TlsUtilities.IsTlsV13(m_context);

    public override void ProcessClientExtensions(IDictionary<int, byte[]> clientExtensions)
    {
        base.ProcessClientExtensions(clientExtensions);
        visit.ServerName = TlsExtensionsUtilities.GetServerNameExtensionClient(clientExtensions) is [var name]
            ? Encoding.ASCII.GetString(name.NameData)
            : null;
    }

    public override byte[]? GetNewSessionID() => spec.Resumes ? RandomNumberGenerator.GetBytes(32) : null;

    public override TlsSession? GetSessionToResume(byte[] sessionID)
    {
        var session = spec.Resumes ? Sessions.GetValueOrDefault(Convert.ToHexString(sessionID)) : null;
        visit.IsResumed = session is not null;
        return session;
    }

    public override void NotifyHandshakeComplete()
    {
        if (m_context.ResumableSession is { } session)
        {
            Sessions[Convert.ToHexString(session.SessionID)] = session;
        }
    }

    public override TlsCredentials GetCredentials()
    {
        var crypto = (BcTlsCrypto)Crypto;
        var key = PrivateKeyFactory.CreateKey(Key.ExportPkcs8PrivateKey());
        var entries = spec.Chain.Select((each, index) =>
            new CertificateEntry(crypto.CreateCertificate(each.Certificate.RawData), index == 0 ? StapleExtension() : null));
        var chain = new Certificate(IsTls13 ? [] : null, [.. entries]);
        var algorithm = !TlsUtilities.IsTlsV12(m_context)
            ? null
            : SignatureScheme.GetSignatureAndHashAlgorithm(Key is RSA ? SignatureScheme.rsa_pss_rsae_sha256 : SignatureScheme.ecdsa_secp256r1_sha256);
        return m_context.SecurityParameters.KeyExchangeAlgorithm == KeyExchangeAlgorithm.RSA
            ? new BcDefaultTlsCredentialedDecryptor(crypto, chain, key)
            : new BcDefaultTlsCredentialedSigner(new(m_context), crypto, key, chain, algorithm);
    }

    public override int[] GetSupportedGroups() => spec.Group is { } group ? [group] : base.GetSupportedGroups();

    public override TlsDHConfig GetDHConfig() => spec.HasTinyGroup
        ? new(DHStandardGroups.rfc2409_768)
        : new(spec.HasSmallGroup ? DHStandardGroups.rfc2409_1024 : DHStandardGroups.rfc3526_2048);

    public override ProtocolVersion GetServerVersion()
    {
        if (m_context.ClientVersion.MinorVersion > spec.NewestTolerated)
        {
            hangUp();
        }

        return base.GetServerVersion();
    }

    public override CertificateStatus? GetCertificateStatus() =>
        spec.Staple is null ? null : new(CertificateStatusType.ocsp, OcspResponse.GetInstance(spec.Staple));

    public override CertificateRequest? GetCertificateRequest()
    {
        if (spec.ClientIssuer is null)
        {
            return null;
        }

        List<X509Name> issuers = [X509Name.GetInstance(spec.ClientIssuer.Certificate.SubjectName.RawData)];
        var algorithms = TlsUtilities.IsTlsV12(m_context) ? TlsUtilities.GetDefaultSupportedSignatureAlgorithms(m_context) : null;
        return IsTls13
            ? new([], algorithms, null, issuers)
            : new([ClientCertificateType.rsa_sign, ClientCertificateType.ecdsa_sign], algorithms, issuers);
    }

    public override void NotifyClientCertificate(Certificate clientCertificate)
    {
        X509Certificate2[] chain = [.. clientCertificate.GetCertificateList().Select(each => new X509Certificate2(each.GetEncoded()))];
        visit.ClientChain = [.. chain.Select(each => each.Subject)];
        short? alert = chain switch
        {
            [] when !spec.RequiresClientCertificate => null,
            [] => IsTls13 ? AlertDescription.certificate_required : AlertDescription.handshake_failure,
            _ when chain[0].NotAfter < DateTime.Now => AlertDescription.certificate_expired,
            _ => chain.Any(each => each.Issuer == spec.ClientIssuer!.Certificate.Subject) ? null : AlertDescription.unknown_ca,
        };
        HasRefused = alert is not null;
        if (HasRefused && !spec.RefusesSilently)
        {
            throw new TlsFatalAlert(alert!.Value);
        }
    }

    protected override bool PreferLocalCipherSuites() => spec.PrefersOwnOrder;

    // Its own group serves, whichever groups the client names.
    protected override int GetMaximumNegotiableFiniteFieldBits() => 2048;

    protected override ProtocolVersion[] GetSupportedVersions() =>
        ProtocolVersion.Get(3, spec.MaximumVersion).DownTo(ProtocolVersion.Get(3, spec.MinimumVersion));

    protected override IList<ProtocolName> GetProtocolNames() => [.. spec.Alpn.Select(ProtocolName.AsUtf8Encoding)];

    protected override int[] GetSupportedCipherSuites() => spec.CipherSuites?.Select(suite => (int)suite).ToArray() ??
    [
        CipherSuite.TLS_AES_256_GCM_SHA384,
        CipherSuite.TLS_AES_128_GCM_SHA256,
        Key is RSA ? CipherSuite.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256 : CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
        Key is RSA ? CipherSuite.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA : CipherSuite.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA,
    ];

    private Dictionary<int, byte[]>? StapleExtension() => IsTls13 && spec.Staple is not null && m_certificateStatusRequest is not null
        ? new() { [ExtensionType.status_request] = [(byte)CertificateStatusType.ocsp, .. TlsUtilities.EncodeOpaque24(spec.Staple)] }
        : null;
}
