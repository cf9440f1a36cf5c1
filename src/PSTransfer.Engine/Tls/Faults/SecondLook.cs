using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>
/// A refusal seldom says what would have been accepted, and shows no certificate. A hello that offers everything learns both.
/// Where the server cannot take that either, older hellos follow, and one without DHE.
/// </summary>
/// <param name="Handshake">The one that got furthest, where any could be made.</param>
/// <param name="UnfitGroupBits">The size of the server's Diffie-Hellman group, if that is too small or too large.</param>
internal sealed record SecondLook(Handshake? Handshake, int? UnfitGroupBits)
{
    private static readonly TimeSpan TimeForEach = TimeSpan.FromSeconds(5);

    public static async Task<SecondLook> TakeAsync(Handshake failed, CancellationToken cancel)
    {
        // Where there is a fallback, that has its turn first.
        var isOpen = failed is { HasAnswered: false, Facts: { ForeignBytes: null, ClearText: null }, Offer.Fallback: null };
        var look = isOpen ? await NewestAnsweredAsync(failed, cancel) : null;
        var bits = UnfitGroupIn(failed) ?? UnfitGroupIn(look);
        if (look is null || bits is null)
        {
            return new(look, bits);
        }

        var other = await TryAsync(failed, look.Offer with { Suites = [.. look.Offer.Suites.Where(suite => !CipherSuites.IsDhe(suite))] }, cancel);
        return new(other is { Facts.Version: not null } ? other : look, bits);
    }

    private static int? UnfitGroupIn(Handshake? handshake) =>
        handshake?.Facts.DiffieHellmanBits is { } bits and (< GroupSizes.Least or > GroupSizes.Most) ? bits : null;

    private static bool IsHelloRefused(Handshake? look) => look?.Facts is { Version: null, ForeignBytes: null } facts && facts.Alert switch
    {
        null => facts.HasHungUp,
        var alert => alert is not (TlsAlert.InappropriateFallback or TlsAlert.UnrecognizedName or TlsAlert.InternalError),
    };

    // A server should answer a newer hello with its own version. Some old ones hang up, or send an alert.
    private static async Task<Handshake?> NewestAnsweredAsync(Handshake failed, CancellationToken cancel)
    {
        var everything = TlsOffer.Everything;
        var first = await TryAsync(failed, everything, cancel);
        var look = first;
        for (var version = TlsVersion.Tls12; version >= TlsVersion.Tls10 && IsHelloRefused(look); version--)
        {
            var older = everything with { Maximum = version, Suites = [.. everything.Suites.Where(suite => !CipherSuites.IsTls13(suite))] };
            look = await TryAsync(failed, older, cancel);
        }

        // A server that refused with an alert, and has a newer version, had another reason.
        var isCutOff = look?.Facts.Alert == TlsAlert.InappropriateFallback && first?.Facts.Alert is null;
        return isCutOff || look is { Facts.Version: not null } ? look : first;
    }

    private static async Task<Handshake?> TryAsync(Handshake failed, TlsOffer offer, CancellationToken cancel)
    {
        if (failed.Target.Redial is not { } redial)
        {
            return null;
        }

        failed.Log.Info($"Connecting once more with {offer.VersionText}, only to learn what the server would accept");
        var look = new Handshake(failed.Target with { Alpn = [] }, failed.Context, TransferLog.Silent)
        {
            Offer = offer,
            IsInspection = failed.IsInspection,
            IsAnonymous = true,
            SignalsDowngrade = offer.Maximum < TlsVersion.Tls13,
        };
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(TimeForEach);
        try
        {
            (await look.RunAsync(await redial(patience.Token), patience.Token))?.Stream.Dispose();
            return look;
        }
        catch (Exception error) when (error is TransferException or IOException or OperationCanceledException)
        {
            cancel.ThrowIfCancellationRequested();
            return null;
        }
    }
}
