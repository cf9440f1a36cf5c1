using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Every fault of a handshake that gave no session: the handshake's own, and the certificate's where one was seen.</summary>
internal sealed record Diagnosis(IReadOnlyList<Finding> Findings, ServerIdentity? ServerIdentity)
{
    private static readonly TimeSpan SecondLookTime = TimeSpan.FromSeconds(5);

    public static async Task<Diagnosis> OfAsync(Handshake failed, CancellationToken cancel)
    {
        if (failed.Failure is null)
        {
            return new(failed.ServerIdentity!.Findings, failed.ServerIdentity);
        }

        var isOpen = failed is { HasAnswered: false, Facts.ForeignBytes: null, Offer.Fallback: null };
        var look = isOpen ? await LookAgainAsync(failed, cancel) : null;
        var negotiation = new NegotiationFault(failed, look);
        var fault = failed switch
        {
            { Facts.ForeignBytes: { } bytes } => NotTlsFault.Of(failed.Target, bytes),
            { HasAnswered: true, Facts.IsCertificateRequested: true, Facts.Alert: not null } or
            { HasAnswered: true, Facts.IsCertificateRequested: true, Facts.HasHungUp: true } => ClientCertificateFault.Of(failed, failed.Facts.Alert),
            _ => negotiation.Describe(),
        };
        var witness = failed.Facts.Chain.Count > 0 || look is null ? failed : look;
        var server = witness.Facts.Chain.Count > 0 ? witness.ServerIdentity : null;
        if (server is { IsAccepted: false } && negotiation.Mended is { } mended)
        {
            // An old appliance has an old protocol and a bad certificate at once. Judged under the mended options, it gets one command for both.
            var context = TlsContext.Load(mended, failed.Context.Platform);
            server = await ServerIdentity.OfAsync(witness.Facts.Chain, witness.Facts.Staple, failed.Target, context, cancel);
            var retry = fault.Remedy.Split('\n')[^1];
            var whole = server.Findings.Select(finding => finding.Remedy.Split('\n')[^1])
                .FirstOrDefault(line => line.Split(' ')[0] is "Invoke-Transfer" or "Test-TlsEndpoint");
            fault = fault with { Remedy = fault.Remedy.Replace(retry, whole ?? retry) };
        }

        return new([fault, .. server?.Findings ?? []], server);
    }

    // A refusal seldom says what would have been accepted, and shows no certificate. One hello that offers everything learns both.
    // Where there is a fallback, that has its turn first.
    private static async Task<Handshake?> LookAgainAsync(Handshake failed, CancellationToken cancel)
    {
        if (failed.Target.Redial is not { } redial)
        {
            return null;
        }

        failed.Log.Info("Connecting once more, only to learn what the server would accept");
        var look = new Handshake(failed.Target with { Alpn = [] }, failed.Context, TransferLog.Silent)
        {
            Offer = TlsOffer.Everything,
            IsInspection = failed.IsInspection,
            IsAnonymous = true,
        };
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(SecondLookTime);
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
