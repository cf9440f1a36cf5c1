using PSTransfer.Engine.Tls.Offers;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// Which sessions can be resumed. BouncyCastle resumes up to TLS 1.2. SslStream resumes in every version, but not with a list
/// of suites, and not on macOS.
/// </summary>
internal static class Resumption
{
    /// <summary>Offers a session that can be resumed where the options allow one, and keeps the whole offer as the fallback.</summary>
    public static TlsContext Prefer(TlsContext context, TlsTarget target)
    {
        var offer = context.OfferTo(target);
        if (ObstacleTo(offer, context.Options) is not { } obstacle || offer.Minimum == TlsVersion.Tls13)
        {
            return context;
        }

        var whole = offer.ByBouncyCastle(obstacle);
        var older = whole with { Maximum = TlsVersion.Tls12, Suites = [.. whole.Suites.Where(suite => !CipherSuites.IsTls13(suite))] };
        return context with { Offer = whole.Maximum == TlsVersion.Tls13 ? older with { Fallback = whole } : whole };
    }

    /// <summary>Why a session that was made with this offer cannot be resumed. Null where it can.</summary>
    public static string? WhyNot(TlsOffer offer, TlsOptions options, TlsSession session)
    {
        if (session.Resumable is not null || ObstacleTo(offer, options) is not { } obstacle)
        {
            return null;
        }

        return session.Info.Version != TlsVersion.Tls13
            ? $"With {obstacle}, a TLS session can be resumed only by its ID, and the server gave none."
            : $"With {obstacle}, a TLS session can be resumed only up to TLS 1.2, and "
                + (offer.Minimum == TlsVersion.Tls13 ? "the options allow only TLS 1.3." : "the server took only TLS 1.3.");
    }

    /// <summary>What keeps SslStream from making a session that it can resume.</summary>
    private static string? ObstacleTo(TlsOffer offer, TlsOptions options) => offer switch
    {
        { ManagedFor: { } need } => need,
        _ when options.CipherSuite is not null => "-CipherSuite",
        _ => OperatingSystem.IsMacOS() ? "macOS's library" : null,
    };
}
