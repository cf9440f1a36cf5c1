using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.Versioning;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.Engine.Tls;

/// <summary>A handshake by the operating system's library, which is fast and can carry HTTP/2.</summary>
internal static class SystemTls
{
    // On Windows, .NET 8 to 10 cache the credential of a certificate context as the anonymous one for its protocols, and later connections
    // of the whole process present it. SP_PROT_TLS1_1_SERVER means nothing to a client, and files it where no anonymous connection looks.
    // The selection callback would do too, but SslStream then fetches the URLs in the certificate and stores what it finds.
    private const SslProtocols IdentityMark = (SslProtocols)0x100;

    // Making one costs an OpenSSL context, which a fleet would pay for at every handshake.
    private static readonly ConditionalWeakTable<IReadOnlyList<TlsCipherSuite>, CipherSuitesPolicy> Policies = [];

    public static async Task ConnectAsync(WatchedSslStream stream, HandshakeGate gate, Handshake handshake, CancellationToken cancel)
    {
        var facts = handshake.Facts;
        RenegotiationWatch? watch = null;
        var options = OptionsFor(handshake, (leaf, chain) =>
        {
            watch?.RequireSame(leaf);
            TakeChain(handshake, leaf, chain);
        });
        await stream.AuthenticateAsClientAsync(options, cancel);
        facts.Alpn = stream.NegotiatedApplicationProtocol.Protocol.IsEmpty ? null : stream.NegotiatedApplicationProtocol.ToString();

        // Given an identity, SslStream does not tell whether it was asked for. But our last flight is still held, and shows by its size.
        var ownCertificateLength = handshake.Identity?.Certificate.RawDataMemory.Length;
        facts.IsCertificateRequested |= gate.HeldBytes > ownCertificateLength;
        watch = new(stream, handshake, ownCertificateLength);
        gate.Inspect = watch.Inspect;
    }

    /// <summary>SslStream puts each name through the rules of international names, which www-.corp.test breaks and DNS does not mind.</summary>
    public static bool CanName(string host)
    {
        try
        {
            return IPAddress.TryParse(host, out _) || new IdnMapping().GetAscii(host) is not null;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    public static TlsAlert? AlertIn(Exception? failure) => failure switch
    {
        null => null,

        // OpenSSL's reason code for an alert that it received is the alert's number plus 1000.
        CryptographicException when (failure.HResult & 0xFFF) - 1000 is > 0 and < 256 and var alert && OperatingSystem.IsLinux() => (TlsAlert)alert,

        // Schannel's SEC_E_LOGON_DENIED, SEC_E_UNTRUSTED_ROOT, SEC_E_CERT_UNKNOWN and SEC_E_CERT_EXPIRED.
        Win32Exception { NativeErrorCode: unchecked((int)0x8009030C) } => TlsAlert.AccessDenied,
        Win32Exception { NativeErrorCode: unchecked((int)0x80090325) } => TlsAlert.UnknownCa,
        Win32Exception { NativeErrorCode: unchecked((int)0x80090327) } => TlsAlert.CertificateUnknown,
        Win32Exception { NativeErrorCode: unchecked((int)0x80090328) } => TlsAlert.CertificateExpired,
        _ => AlertIn(failure.InnerException),
    };

    /// <summary>
    /// For the first read after a handshake. Schannel has one code for most alerts, certificate_required among them,
    /// and SslStream does not know its code for certificate_revoked. So whatever the library itself fails on counts as one.
    /// </summary>
    public static TlsAlert? LateAlertIn(IOException failure) =>
        AlertIn(failure) ?? (failure.GetBaseException() is IOException or SocketException or ObjectDisposedException ? null : TlsAlert.Unnamed);

    [SuppressMessage("Security", "CA5359", Justification = "The callback only takes the chain. The gate stays shut until the verifier accepts it.")]
    [SuppressMessage("Security", "CA5397", Justification = "TLS 1.2 is still the least that curl asks for.")]
    [SuppressMessage("Security", "CA5398", Justification = "The range is the caller's, so that it means the same on every system.")]
    public static SslClientAuthenticationOptions OptionsFor(Handshake handshake, Action<byte[]?, X509Chain?> onCertificate)
    {
        var (target, context, offer, facts) = (handshake.Target, handshake.Context, handshake.Offer, handshake.Facts);
        var identity = handshake.Identity is null ? null : context.SystemIdentity;
        var options = new SslClientAuthenticationOptions
        {
            TargetHost = target.SessionName ?? context.SniOf(target) ?? context.NameOf(target),
            ApplicationProtocols = [.. handshake.Alpn.Select(name => new SslApplicationProtocol(name))],
            EnabledSslProtocols =
                (offer.Minimum <= TlsVersion.Tls12 ? SslProtocols.Tls12 : 0) | (offer.Maximum == TlsVersion.Tls13 ? SslProtocols.Tls13 : 0),
            AllowTlsResume = target.AllowResume,
            ClientCertificateContext = identity,

            // SslStream builds a chain of its own whatever we do. With this policy it trusts nothing and fetches nothing.
            CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
            RemoteCertificateValidationCallback = (_, leaf, chain, _) =>
            {
                onCertificate(leaf?.GetRawCertData(), chain);
                return true;
            },
        };

        if (identity is not null && context.Platform.IsSchannel)
        {
            options.EnabledSslProtocols |= IdentityMark;
        }

        // A cipher policy and a selection callback each turn resumption off, so a target that wants it does without them.
        if (OperatingSystem.IsLinux() && (!target.AllowResume || context.Options.CipherSuite is not null))
        {
            options.CipherSuitesPolicy = Policies.GetValue(offer.Suites, NewPolicy);
        }

        if (!target.AllowResume && identity is null)
        {
            options.LocalCertificateSelectionCallback = (_, _, _, _, issuers) =>
            {
                // It is also called once before the hello.
                if (facts.HasSpoken)
                {
                    facts.NoteCertificateRequest();
                }

                facts.AcceptableIssuers = issuers.Length > 0 ? issuers : facts.AcceptableIssuers;
                return null!;
            };
        }

        return options;
    }

    [UnsupportedOSPlatform("windows")]
    private static CipherSuitesPolicy NewPolicy(IReadOnlyList<TlsCipherSuite> suites) => new(suites);

    private static void TakeChain(Handshake handshake, byte[]? leaf, X509Chain? chain)
    {
        var facts = handshake.Facts;
        bool IsLeaf(byte[] der) => der.AsSpan().SequenceEqual(leaf);
        if (facts.Chain is [var first, ..] && IsLeaf(first))
        {
            return;
        }

        // The extra store holds what the peer sent, with the leaf or without it.
        var sent = chain?.ChainPolicy.ExtraStore.Select(each => each.RawData).ToList() ?? [];
        if (sent.FindIndex(IsLeaf) is >= 0 and var place)
        {
            sent.RemoveAt(place);
        }

        facts.Chain = leaf is null ? [] : ChainOrder.Restore([leaf, .. sent], handshake.Context.Platform);
    }
}
