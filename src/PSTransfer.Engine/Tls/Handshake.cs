using PSTransfer.Engine.Certificates;
using PSTransfer.Engine.Tls.Managed;
using PSTransfer.Engine.Tls.Offers;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Tls;

/// <summary>One attempt at a handshake, and all that it showed, whether or not it came to an end.</summary>
internal sealed class Handshake(TlsTarget target, TlsContext context, TransferLog log)
{
    private byte[]? _judgedLeaf;
    private bool _isLibraryDone;
    private bool _isRefused;

    public TlsTarget Target => target;

    public TlsContext Context => context;

    public TransferLog Log => log;

    public TlsOffer Offer { get; init; } = context.OfferTo(target);

    /// <summary>Finishes even with a peer that is refused. Only the cmdlets that send no request may ask for this.</summary>
    public bool IsInspection { get; init; }

    /// <summary>Keeps the client certificate to itself.</summary>
    public bool IsAnonymous { get; init; }

    /// <summary>Says that we have a newer version than we offer, so that a server which has one too refuses (RFC 7507).</summary>
    public bool SignalsDowngrade { get; init; }

    public ClientIdentity? Identity => IsAnonymous ? null : context.Identity;

    public HandshakeFacts Facts { get; } = new();

    public ResumableSession? Resumable { get; set; }

    public ServerIdentity? ServerIdentity { get; private set; }

    /// <summary>Why the handshake broke off, unless it was our verdict that stopped it.</summary>
    public Exception? Failure { get; private set; }

    /// <summary>Whether our answer to the server's certificate has gone out.</summary>
    public bool HasAnswered { get; private set; }

    public TlsInfo Info => ServerIdentity?.AddTo(Facts.ToInfo()) ?? Facts.ToInfo();

    /// <summary>SocketsHttpHandler speaks HTTP/2 only over an SslStream, so BouncyCastle offers it only where no request follows.</summary>
    public string[] Alpn => context.Options.NoAlpn ? []
        : Offer.IsManaged && !IsInspection ? [.. target.Alpn.Where(name => name != "h2")]
        : target.Alpn;

    /// <summary>Gives null, and closes the transport, where the handshake failed or the peer was refused.</summary>
    public async Task<TlsSession?> RunAsync(Stream transport, CancellationToken cancel)
    {
        var gate = new HandshakeGate(transport, Facts, ApproveAsync);
        Stream stream = Offer.IsManaged ? new ManagedTlsStream(gate, Facts) : new WatchedSslStream(gate, Facts);
        TlsSession? session = null;
        try
        {
            TellOffer();
            await (stream is WatchedSslStream system
                ? SystemTls.ConnectAsync(system, gate, this, cancel)
                : ((ManagedTlsStream)stream).ConnectAsync(this, cancel));
            _isLibraryDone = true;
            await gate.OpenAsync(cancel);
            TellAgreement();
            return session = new(stream, this);
        }
        catch (Exception error) when (error is not (OperationCanceledException or TransferException))
        {
            cancel.ThrowIfCancellationRequested();
            if (!_isRefused)
            {
                await RecordFailureAsync(error, gate, cancel);
            }

            return null;
        }
        finally
        {
            if (session is null)
            {
                await stream.DisposeAsync();
            }
        }
    }

    /// <summary>The peer's fatal alert, which only the library can read once the handshake is encrypted.</summary>
    public TlsAlert? AlertIn(Exception? failure) => Facts.Alert ?? (Offer.IsManaged ? null : SystemTls.AlertIn(failure));

    private async Task ApproveAsync(CancellationToken cancel)
    {
        // SslStream gives the chain only at the end. Until then we know it only if it came in the clear.
        if (!_isLibraryDone && !Offer.IsManaged && Facts.Chain is [])
        {
            throw new IOException("The server wants an answer before it has shown a certificate.");
        }

        await JudgeAsync(cancel);
        _isRefused = !ServerIdentity!.IsAccepted && !IsInspection;
        HasAnswered |= !_isRefused;
        if (_isRefused)
        {
            throw new IOException("The peer was refused.");
        }
    }

    private async Task JudgeAsync(CancellationToken cancel)
    {
        // The library's word on the leaf is final: that is the key which the peer has proved to hold.
        var leaf = Facts.Chain is [var first, ..] ? first : [];
        if (_judgedLeaf is null || !leaf.AsSpan().SequenceEqual(_judgedLeaf))
        {
            ServerIdentity = await ServerIdentity.OfAsync(Facts.Chain, Facts.Staple, target, context, cancel);
            _judgedLeaf = leaf;
            ServerIdentity.Tell(log, context);
        }
    }

    private async Task RecordFailureAsync(Exception error, HandshakeGate gate, CancellationToken cancel)
    {
        Failure = error;
        Facts.Alert = AlertIn(error);
        log.Info($"TLS handshake failed: {error.GetBaseException().Message}");
        await gate.HearOutAsync(cancel);
        if (Facts.Chain.Count > 0)
        {
            await JudgeAsync(cancel);
        }
    }

    private void TellOffer()
    {
        if (log.IsTracing)
        {
            var name = context.SniOf(target) is { } sni ? $"server name {sni}" : "no server name";
            log.Info($"TLS handshake by {(Offer.IsManaged ? "BouncyCastle" : "SslStream")}: {Offer.VersionText}, {name}");
            log.Info(Alpn.Length > 0 ? $"ALPN: offering {string.Join(", ", Alpn)}" : "ALPN: offering nothing");
        }
    }

    private void TellAgreement()
    {
        if (log.IsTracing)
        {
            log.Info($"Connected with {TlsOffer.NameOf(Info.Version)}, {Info.CipherSuite}");
            log.Info(Facts.Alpn is { } alpn ? $"ALPN: the server accepted {alpn}" : "ALPN: the server chose nothing");
            if (Facts.IsCertificateRequested)
            {
                log.Info($"The server asked for a client certificate; sent {Identity?.Certificate.Subject ?? "none"}");
            }
        }
    }
}
