using System.Net.Security;
using PSTransfer.Engine.Tls.Offers;
using static PSTransfer.FindingCode;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Explains a handshake that the two sides could not agree on.</summary>
/// <param name="look">A second handshake that offered everything, where one could be made.</param>
/// <param name="unfitGroupBits">The size of the server's Diffie-Hellman group, if that is too small or too large.</param>
internal sealed class NegotiationFault(Handshake failed, Handshake? look, int? unfitGroupBits)
{
    private const string Update = "Ask its owner to update it. Until then, and for this server alone,";

    /// <summary>The options that the remedy leads to, once <see cref="Describe"/> has written one.</summary>
    public TlsOptions? Mended { get; private set; }

    private string Host => failed.Target.Host;

    private TlsOptions Options => failed.Context.Options;

    private TlsAlert? Alert => failed.Facts.Alert;

    private bool IsOfferRefused => Alert is TlsAlert.HandshakeFailure or TlsAlert.InsufficientSecurity;

    private string Reason => failed.Failure!.GetBaseException().Message.TrimEnd('.');

    private string Evidence => Alert is { } alert ? $"alert {alert}" : failed.Facts.HasHungUp ? "it closed the connection" : Reason;

    private string Offered => (Options.Curve, Options.SignatureAlgorithm) switch
    {
        (null, null) => "cipher suites",
        (_, null) => "cipher suites and curves",
        (null, _) => "cipher suites and signature algorithms",
        _ => "cipher suites, curves and signature algorithms",
    };

    /// <summary>What the server chose, in the handshake that let it choose most freely.</summary>
    private HandshakeFacts Chosen => look is { Facts.Version: not null } ? look.Facts : failed.Facts;

    /// <summary>The newest hello that it answers, where that is older than ours was.</summary>
    private TlsVersion? NewestHello => look is { Facts.Version: not null } && look.Offer.Maximum < failed.Offer.Maximum ? look.Offer.Maximum : null;

    private string Group => $"a Diffie-Hellman group of {unfitGroupBits} bits, where {GroupSizes.Least} to {GroupSizes.Most} are needed";

    public Finding Describe() => Alert switch
    {
        TlsAlert.UnrecognizedName => UnknownName(),
        TlsAlert.NoApplicationProtocol => Fault.Of(
            NoCommonProtocol,
            $"{Host} speaks none of the application protocols offered: {string.Join(", ", failed.Alpn)} ({Evidence}).",
            Retry("Check the port number and the scheme. Failing that, offer none.", Options with { NoAlpn = true })),
        TlsAlert.UnknownPskIdentity or TlsAlert.BadRecordMac or TlsAlert.DecryptError when Options.SrpUserName is { } user => Fault.Of(
            ClientCertificateRejected,
            $"{Host} refused the TLS-SRP login of \"{user}\" ({Evidence}).",
            "Check the user name and the password."),
        null when Reason.Contains("bad signature") || Reason.Contains("decrypt_error") => Fault.Of(
            BadSignature,
            $"{Host} signed the handshake with a key that is not its certificate's ({Reason}).",
            "Something may be posing as the server. Otherwise its owner must install the key that belongs to the certificate."),
        _ when look?.Facts.Alert == TlsAlert.InappropriateFallback => Fault.Of(
            NoCommonProtocol,
            $"{Host} has a newer version than {TlsOffer.NameOf(look.Offer.Maximum)}, but each hello that offers one is cut off ({Evidence}).",
            "Something on the way is forcing an older version: a faulty firewall or load balancer, or an attacker. Have that mended."),
        _ when unfitGroupBits is not null && look is null => Fault.Of(
            NoCommonCipher,
            $"{Host} uses {Group}.",
            Retry(
                "Ask its owner to update it. Test-TlsEndpoint shows what else it has. If it has other suites, leave DHE out.",
                WithoutDhe(Options))),
        _ => Chosen is { Version: { } version, CipherSuite: { } suite } ? Mismatch(version, suite) : Refusal(),
    };

    private static TlsOptions WithoutDhe(TlsOptions options) => options with { CipherSuite = [.. options.CipherSuite ?? ["DEFAULT"], "!DHE"] };

    // A weak suite goes after the usual ones, so that it is used only for as long as the server has no better.
    private static string[]? ListWith(TlsCipherSuite suite) => CipherSuites.IsCommon(suite) ? null
        : CipherSuites.Default.Contains(suite) ? [CipherSuites.NameOf(suite)]
        : ["DEFAULT", CipherSuites.NameOf(suite)];

    private string[] Retry(string advice, TlsOptions options) => Fault.Retry(failed, advice, Mended = options);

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
        var wasOffered =
            failed.Facts.CipherSuite == suite || (failed.Offer.Suites.Contains(suite) && (failed.Offer.IsManaged || CipherSuites.IsCommon(suite)));
        var allowing = Options with
        {
            MinimumTlsVersion = version < minimum ? version : Options.MinimumTlsVersion,
            MaximumTlsVersion = NewestHello ?? (version > maximum ? null : Options.MaximumTlsVersion),
            CipherSuite = wasOffered ? Options.CipherSuite : ListWith(suite),
            Curve = null,
            SignatureAlgorithm = null,
            SrpUserName = null,
            SrpPassword = null,

            // With SRP the password vouched for the server. Without it, only the certificate can.
            SkipCertificateCheck = Options.SkipCertificateCheck && Options.SrpUserName is null,
        };
        var isDhe = CipherSuites.IsDhe(suite);
        if (isDhe && unfitGroupBits is < GroupSizes.Lenient or > GroupSizes.Most)
        {
            return Fault.Of(
                NoCommonCipher,
                $"{Host} has only DHE suites, and uses {Group}.",
                "No setting accepts that. Its owner must give it another group, or ECDHE suites.");
        }

        var avoidsDhe = unfitGroupBits is not null && !isDhe;
        var groupNote = avoidsDhe ? $" Its DHE suites use {Group}." : "";
        allowing = avoidsDhe ? WithoutDhe(allowing) : allowing;
        Finding Of(FindingCode code, string message, string advice, TlsOptions options) => CipherSuites.Usable.Contains(suite)
            ? Fault.Of(code, message + groupNote, Retry(advice, options))
            : Fault.Of(code, message, "That suite is broken, and cannot be used. The server's owner must enable a modern one.");

        if (NewestHello is { } newest)
        {
            var message = $"{Host} does not answer a hello that offers more than {TlsOffer.NameOf(newest)} ({Evidence}). It speaks {choice}.";
            return Of(NoCommonProtocol, message, $"{Update} offer no more than that. Its certificate is still checked.", allowing);
        }

        // A server that has a newer version than ours may have ours too, and then it was the suites that it refused.
        if (version < minimum || (version > maximum && !IsOfferRefused))
        {
            var advice = version < TlsVersion.Tls12 ? $"{Update} allow {TlsOffer.NameOf(version)}." : $"Allow {TlsOffer.NameOf(version)}.";
            return Of(NoCommonProtocol, $"{Host} does not speak {failed.Offer.VersionText} ({Evidence}). It speaks {choice}.", advice, allowing);
        }

        if (avoidsDhe)
        {
            return Of(NoCommonCipher, $"{Host} prefers DHE, and also accepts {choice}.", $"{Update} leave DHE out.", allowing);
        }

        if (failed.Facts.Version is null && (!wasOffered || version > maximum || (Options.Curve ?? Options.SignatureAlgorithm) is not null))
        {
            var message = $"{Host} accepts none of the {Offered} offered ({Evidence}). It accepts {choice}.";
            return Of(NoCommonCipher, message, CipherSuites.IsCommon(suite) ? "Offer what it accepts." : $"{Update} offer that suite.", allowing);
        }

        // We offered that version and suite, so it was something else that only the second hello allowed.
        var isSecondHelloEnough = look is { Failure: null } or { HasAnswered: true }
            && !failed.Offer.IsLenient
            && (IsOfferRefused || failed.Facts is { Version: not null, Alert: null, HasHungUp: false });
        return (isSecondHelloEnough, version) switch
        {
            (true, < TlsVersion.Tls13) => Of(
                NoCommonCipher,
                $"{Host} uses {choice} with outdated settings ({(unfitGroupBits is null ? Evidence : Group)}).",
                $"{Update} put up with them. Its certificate is still checked.",
                Options with { CipherSuite = [.. Options.CipherSuite ?? ["DEFAULT"], "@SECLEVEL=1"] }),
            (true, _) when IsOfferRefused => Of(
                NoCommonCipher,
                $"{Host} accepts none of this system's curves ({Evidence}).",
                "Offer more of them.",
                Options with { Curve = ["X25519MLKEM768", "X25519", "X448", "P-256", "P-384", "P-521"] }),
            _ => Breakdown(),
        };
    }

    // The server has shown nothing but how it said no.
    private Finding Refusal()
    {
        var name = failed.Context.SniOf(failed.Target) is null ? " It may also need the name of a site, as -ServerName." : "";
        var probe = failed.Target.Redial is null ? " Test-TlsEndpoint tells whether it answers only older hellos." : "";
        var (minimum, maximum) = TlsOffer.RangeOf(Options);
        var isNarrowedBySuites = Options.CipherSuite is not null && (failed.Offer.Minimum > minimum || failed.Offer.Maximum < maximum);
        return Alert switch
        {
            TlsAlert.ProtocolVersion when failed.Offer.Maximum < failed.Offer.Fallback?.Maximum => Fault.Of(
                NoCommonProtocol,
                $"{Host} does not speak {failed.Offer.VersionText} ({Evidence}), and this system's library has no TLS 1.3.",
                Retry(
                    "If it has an older version, allow that with -MinimumTlsVersion. Else offer TLS 1.3.",
                    Options with { MinimumTlsVersion = TlsVersion.Tls13 })),
            TlsAlert.ProtocolVersion when !isNarrowedBySuites => Fault.Of(
                NoCommonProtocol,
                $"{Host} does not speak {failed.Offer.VersionText} ({Evidence}).",
                "Ask its owner which versions it has, and allow one with -MinimumTlsVersion or -MaximumTlsVersion."),
            _ when IsOfferRefused || Alert == TlsAlert.ProtocolVersion => Fault.Of(
                NoCommonCipher,
                $"{Host} accepts none of the {Offered} offered ({Evidence}).",
                $"Ask its owner which suites it has, and name one with -CipherSuite.{name}"),
            null when failed.Facts is { HasSpoken: false, HasHungUp: true } => Fault.Of(
                NotTls,
                $"{Host} closed the connection without a word of TLS.",
                $"Check the port number, and whether a firewall or a load balancer without a live server is in the way.{name}{probe}"),
            _ => Breakdown(),
        };
    }

    private Finding Breakdown() => Fault.Of(
        NoCommonProtocol,
        $"The TLS handshake with {Host} broke off ({Evidence}).",
        "Try again. If it goes on, the server's log should say why; a device that inspects TLS on the way can also be the cause.");
}
