namespace PSTransfer.Engine.Tls.Faults;

/// <summary>Every fault of a handshake that gave no session: the handshake's own, and the certificate's where one was seen.</summary>
internal sealed record Diagnosis(IReadOnlyList<Finding> Findings, ServerIdentity? ServerIdentity)
{
    public static async Task<Diagnosis> OfAsync(Handshake failed, CancellationToken cancel)
    {
        if (failed.Failure is null)
        {
            return new(failed.ServerIdentity!.Findings, failed.ServerIdentity);
        }

        var second = await SecondLook.TakeAsync(failed, cancel);
        var look = second.Handshake;
        var negotiation = new NegotiationFault(failed, look, second.UnfitGroupBits);
        var fault = failed switch
        {
            { Facts.ForeignBytes: { } bytes } => NotTlsFault.Of(failed, bytes),
            { Facts.ClearText: { } text } => NotTlsFault.OfClearText(failed.Target, text),
            { HasAnswered: true, Facts.IsCertificateRequested: true, Facts.Alert: not null } or
            { HasAnswered: true, Facts.IsCertificateRequested: true, Facts.HasHungUp: true } => ClientCertificateFault.Of(failed, failed.Facts.Alert),
            _ => negotiation.Describe(),
        };
        var witness = failed.Facts.Chain.Count > 0 || look is null ? failed : look;
        var server = witness.Facts.Chain.Count > 0 ? witness.ServerIdentity : null;
        if (server is { IsAccepted: false } && negotiation.Mended is { } mended)
        {
            // An old appliance has an old protocol and a bad certificate at once. Judged under the mended options, it gets one remedy for both.
            var context = TlsContext.Load(mended, failed.Context.Platform);
            var target = failed.Target with { Remedy = failed.Target.Remedy with { Asked = failed.Context.Options } };
            server = await ServerIdentity.OfAsync(witness.Facts.Chain, witness.Facts.Staple, target, context, cancel);
            fault = server.Verdict.Steps is { } steps ? fault with { Remedy = $"{fault.Remedy.Split('\n')[0]}\n{steps}" } : fault;
        }

        return new([fault, .. server?.Findings ?? []], server);
    }
}
