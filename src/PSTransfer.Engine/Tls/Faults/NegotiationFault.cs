using System.Net.Security;
using PSTransfer.Engine.Tls.Offers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Explains a handshake that the two sides could not agree on.</summary>
/// <param name="look">A second handshake that offered everything, where one could be made.</param>
internal sealed class NegotiationFault(Handshake failed, Handshake? look)
{
    /// <summary>The options in the remedy's command, once <see cref="Describe"/> has written one.</summary>
    public TlsOptions? Mended { get; private set; }

    private string Host => failed.Target.Host;

    private TlsOptions Options => failed.Context.Options;

    private TlsAlert? Alert => failed.Facts.Alert;

    private string Reason => failed.Failure!.GetBaseException().Message.TrimEnd('.');

    private string Evidence => Alert is { } alert ? $"alert {alert}" : failed.Facts.HasHungUp ? "it closed the connection" : Reason;

    private string Offered => Options.Curve is null ? "cipher suites" : "cipher suites and curves";

    /// <summary>What the server chose, in the handshake that let it choose most freely.</summary>
    private HandshakeFacts Chosen => look is { Facts.Version: not null } ? look.Facts : failed.Facts;

    public Finding Describe() => Alert switch
    {
        TlsAlert.UnrecognizedName => UnknownName(),
        TlsAlert.NoApplicationProtocol => Fault.Of(
            NoCommonProtocol,
            $"{Host} speaks none of the application protocols offered: {string.Join(", ", failed.Alpn)} ({Evidence}).",
            "Check the port number and the scheme. To offer none:",
            Retry(Options with { NoAlpn = true })),
        TlsAlert.UnknownPskIdentity or TlsAlert.BadRecordMac or TlsAlert.DecryptError when Options.SrpUserName is { } user =>
            Fault.Of(ClientCertificateRejected, $"{Host} refused the TLS-SRP login of \"{user}\" ({Evidence}).", "Check the user name and the password."),
        null when Reason.Contains("bad signature") || Reason.Contains("decrypt_error") => Fault.Of(
            BadSignature,
            $"{Host} signed the handshake with a key that is not its certificate's ({Reason}).",
            "Something may be posing as the server. Otherwise its owner must install the key that belongs to the certificate."),
        _ => Chosen is { Version: { } version, CipherSuite: { } suite } ? Mismatch(version, suite) : Refusal(),
    };

    private string Retry(TlsOptions options) => Fault.Command(failed, Mended = options);

    private Finding UnknownName() => Fault.Of(
        NameMismatch,
        failed.Context.SniOf(failed.Target) is { } name
            ? $"{Host} has no site named {name} ({Evidence})."
            : $"{Host} needs to be told the name of a site, and an address gives none ({Evidence}).",
        "Use the name that the site goes by, in the URL or as -ServerName.");

    // The server has shown what it wants, so the remedy can allow exactly that.
    private Finding Mismatch(TlsVersion version, TlsCipherSuite suite)
    {
        var (minimum, maximum) = TlsOffer.RangeOf(Options);
        var choice = $"{TlsOffer.NameOf(version)} with {CipherSuites.NameOf(suite)}";
        var isSuiteOffered = failed.Offer.Suites.Contains(suite) && (failed.Offer.IsManaged || CipherSuites.IsCommon(suite) || failed.Facts.CipherSuite == suite);
        var mended = Options with
        {
            MinimumTlsVersion = version < minimum ? version : Options.MinimumTlsVersion,
            MaximumTlsVersion = version > maximum ? null : Options.MaximumTlsVersion,
            CipherSuite = isSuiteOffered ? Options.CipherSuite : CipherSuites.IsCommon(suite) ? null : [CipherSuites.NameOf(suite)],
            Curve = null,
            SrpUserName = null,
            SrpPassword = null,
        };
        string[] Remedy(string advice, TlsOptions options) => CipherSuites.Usable.Contains(suite)
            ? [advice, Retry(options)]
            : ["That suite is broken, and cannot be used. The server's owner must enable a modern one."];

        // A server that has a newer version than ours may have ours too, and then it was the suites that it refused.
        if (version < minimum || (version > maximum && Alert is not (TlsAlert.HandshakeFailure or TlsAlert.InsufficientSecurity)))
        {
            var advice = version < TlsVersion.Tls12
                ? $"Ask its owner to enable TLS 1.2 or later. Until then, allow {TlsOffer.NameOf(version)} for this server alone:"
                : $"Allow {TlsOffer.NameOf(version)}:";
            return Fault.Of(NoCommonProtocol, $"{Host} does not speak {failed.Offer.VersionText} ({Evidence}). It speaks {choice}.", Remedy(advice, mended));
        }

        if (failed.Facts.Version is null && (!isSuiteOffered || version > maximum || Options.Curve is not null))
        {
            var advice = mended.CipherSuite is null || isSuiteOffered ? "Offer the usual ones:" : "Ask its owner to enable a usual suite. Until then, offer this one:";
            return Fault.Of(NoCommonCipher, $"{Host} accepts none of the {Offered} offered ({Evidence}). It accepts {choice}.", Remedy(advice, mended));
        }

        // The same version and suite went through with a lenient client: a small Diffie-Hellman group, or no secure renegotiation.
        var isLeniencyEnough = look is { Failure: null } or { HasAnswered: true } && !failed.Offer.IsLenient && version < TlsVersion.Tls13;
        return isLeniencyEnough && failed.Facts is { Version: not null, Alert: null, HasHungUp: false }
            ? Fault.Of(
                NoCommonCipher,
                $"{Host} uses {choice} with outdated settings ({Reason}).",
                Remedy("Ask its owner to update it. Until then, lower the bar for this server alone:", Options with { CipherSuite = [.. Options.CipherSuite ?? ["DEFAULT"], "@SECLEVEL=1"] }))
            : Breakdown();
    }

    // The server has shown nothing but how it said no.
    private Finding Refusal()
    {
        var name = failed.Context.SniOf(failed.Target) is null ? " It may also need the name of a site, as -ServerName." : "";
        var (minimum, maximum) = TlsOffer.RangeOf(Options);
        var isNarrowedBySuites = Options.CipherSuite is not null && (failed.Offer.Minimum > minimum || failed.Offer.Maximum < maximum);
        return Alert switch
        {
            TlsAlert.ProtocolVersion when !isNarrowedBySuites => Fault.Of(
                NoCommonProtocol,
                $"{Host} does not speak {failed.Offer.VersionText} ({Evidence}).",
                "Ask its owner which versions it has, and allow one with -MinimumTlsVersion or -MaximumTlsVersion."),
            TlsAlert.ProtocolVersion or TlsAlert.HandshakeFailure or TlsAlert.InsufficientSecurity => Fault.Of(
                NoCommonCipher,
                $"{Host} accepts none of the {Offered} offered ({Evidence}).",
                $"Ask its owner which suites it has, and name one with -CipherSuite.{name}"),
            null when failed.Facts is { HasSpoken: false, HasHungUp: true } => Fault.Of(
                NotTls,
                $"{Host} closed the connection without a word of TLS.",
                $"Check the port number, and whether a firewall or a load balancer without a live server is in the way.{name}"),
            _ => Breakdown(),
        };
    }

    private Finding Breakdown() => Fault.Of(
        NoCommonProtocol,
        $"The TLS handshake with {Host} broke off ({Evidence}).",
        "Try again. If it goes on, the server's log should say why; a device that inspects TLS on the way can also be the cause.");
}
