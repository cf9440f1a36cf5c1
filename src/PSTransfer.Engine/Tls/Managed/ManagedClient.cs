using System.Text;
using Org.BouncyCastle.Tls;
using PSTransfer.Engine.Tls.Offers;
using X500DistinguishedName = System.Security.Cryptography.X509Certificates.X500DistinguishedName;

namespace PSTransfer.Engine.Tls.Managed;

/// <summary>Tells BouncyCastle what to offer, and notes what the server shows. The gate beneath it waits for the verdict.</summary>
internal sealed class ManagedClient(Handshake handshake) : UnjudgingClient(handshake.Facts), TlsAuthentication
{
    private TlsOptions Options => handshake.Context.Options;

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
        return handshake.Identity is { } identity ? IdentitySigner.For(identity, certificateRequest, m_context) : null;
    }

    public override bool IsFallback() => handshake.SignalsDowngrade;

    public override Org.BouncyCastle.Tls.TlsSession? GetSessionToResume() => handshake.Target.Resumes?.Keys;

    // Without the extended master secret, the attack on resumption ends in a renegotiation (RFC 7627 section 1), which we refuse.
    public override bool AllowLegacyResumption() => true;

    // Our Finished is still behind the gate when a session is resumed.
    public override void NotifyHandshakeComplete()
    {
        Facts.Alpn = m_context.SecurityParameters.ApplicationProtocol?.GetUtf8Decoding();
        if (m_context.SecurityParameters.IsResumedSession)
        {
            (Facts.Chain, Facts.Staple) = (handshake.Target.Resumes!.Chain, handshake.Target.Resumes.Staple);
            handshake.Log.Info("The TLS session was resumed");
        }

        if (Facts.Version < TlsVersion.Tls13 && m_context.ResumableSession is { } session)
        {
            handshake.Resumable = new(session, Facts.Chain, Facts.Staple);
        }
    }

    public override void NotifyAlertRaised(short alertLevel, short alertDescription, string message, Exception cause) =>
        Facts.WasDeniedRenegotiation |= alertDescription == AlertDescription.no_renegotiation;

    public override void NotifySecureRenegotiation(bool secureRenegotiation)
    {
        if (!secureRenegotiation && !handshake.Offer.IsLenient)
        {
            throw new TlsFatalAlert(AlertDescription.handshake_failure, "the server lacks secure renegotiation");
        }
    }

    public override TlsDHGroupVerifier GetDHGroupVerifier() =>
        new GroupSizeVerifier(handshake.Offer.IsLenient ? GroupSizes.Lenient : GroupSizes.Least);

    public override TlsSrpIdentity GetSrpIdentity() => new BasicTlsSrpIdentity(Options.SrpUserName, Options.SrpPassword.Reveal());

    public override IList<int>? GetEarlyKeyShareGroups() =>
        m_supportedGroups?.Where(group => NamedGroup.CanBeNegotiated(group, ProtocolVersion.TLSv13)).Take(1).ToList();

    public override IDictionary<int, byte[]> GetClientExtensions()
    {
        var extensions = base.GetClientExtensions();
        if (Options.SrpUserName is { } user && handshake.Offer.Suites.Any(CipherSuites.IsSrp))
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

    protected override IList<SignatureAndHashAlgorithm> GetSupportedSignatureAlgorithms() => handshake.Offer.Signatures is { Count: > 0 } schemes
        ? [.. schemes.Select(SignatureScheme.GetSignatureAndHashAlgorithm)]
        : [.. base.GetSupportedSignatureAlgorithms().Where(algorithm => algorithm.Hash != HashAlgorithm.sha1 || handshake.Offer.IsLenient)];

    protected override IList<ProtocolName>? GetProtocolNames() =>
        handshake.Alpn is { Length: > 0 } names ? [.. names.Select(ProtocolName.AsUtf8Encoding)] : null;

    protected override IList<ServerName>? GetSniServerNames() =>
        handshake.Context.SniOf(handshake.Target) is { } name ? [new(NameType.host_name, Encoding.ASCII.GetBytes(name))] : null;

    // Unasked for, a staple would make the verdict depend on which library made the handshake.
    protected override CertificateStatusRequest? GetCertificateStatusRequest() => Options.RequireStaple ? base.GetCertificateStatusRequest() : null;
}
