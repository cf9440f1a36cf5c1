using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Tls;

/// <summary>The way in for every protocol that speaks TLS.</summary>
internal static class TlsClient
{
    /// <summary>Returns only for an accepted peer. It owns the transport from here on, also when it throws.</summary>
    public static async Task<TlsSession> ConnectAsync(
        Stream transport, TlsTarget target, TlsContext context, TransferLog log, CancellationToken cancel)
    {
        var handshake = new Handshake(target, context, log);
        if (await handshake.RunAsync(transport, cancel) is { } session)
        {
            return session;
        }

        var diagnosis = await Diagnosis.OfAsync(handshake, cancel);
        throw (handshake.Failure is null ? handshake.ServerIdentity!.Verdict.ToException() : ToException(diagnosis.Findings, handshake.Failure));
    }

    /// <summary>
    /// Where the first offer has nothing in common with a server, such as one that has only TLS 1.3 or an Ed25519 key, makes the wider one.
    /// That is no downgrade: it is what the same options allow.
    /// </summary>
    /// <param name="connect">Opens a new connection, and makes a handshake on it.</param>
    public static async Task<T> WithFallbackAsync<T>(TlsContext context, TransferLog log, Func<TlsContext, Task<T>> connect)
    {
        try
        {
            return await connect(context);
        }
        catch (TransferException failure) when (context.Fallback is { } fallback
            && failure.GetBaseException() is not InvalidDataException
            && failure.Findings is [{ Code: FindingCode.NoCommonProtocol or FindingCode.NoCommonCipher or FindingCode.NotTls }, ..])
        {
            log.Info("Connecting again, as BouncyCastle can offer more");
            return await connect(fallback);
        }
    }

    /// <summary>Judges the peer of a handshake that was made elsewhere, as QUIC's is. It throws unless the peer is accepted.</summary>
    public static async Task<TlsInfo> JudgeAsync(
        IReadOnlyList<CertificateInfo> chain, TlsInfo agreed, TlsTarget target, TlsContext context, TransferLog log, CancellationToken cancel)
    {
        var sent = ChainOrder.Restore([.. chain.Select(each => each.Der)], context.Platform);
        var server = await ServerIdentity.OfAsync(sent, staple: null, target, context, cancel);
        server.Tell(log, context);
        return server.IsAccepted ? server.AddTo(agreed) : throw server.Verdict.ToException();
    }

    /// <summary>For a handshake that failed, whatever else is wrong with the certificate.</summary>
    public static TransferException ToException(IEnumerable<Finding> findings, Exception? cause)
    {
        var ranked = FindingList.Rank(findings);
        TransferErrorCode? code = ranked[0] switch
        {
            { Code: FindingCode.ClientCertificateRequired } => TransferErrorCode.ClientCertificateRequired,
            { Code: FindingCode.NameMismatch or FindingCode.BadSignature, Certificate: null } => TransferErrorCode.TlsHandshakeFailed,
            _ => null,
        };
        return FindingList.ToException(ranked, code, cause);
    }
}
