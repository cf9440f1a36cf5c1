using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>A transfer's hold on pooled connections. It keeps one from request to request, as NTLM needs, until the place changes.</summary>
internal sealed class HttpChannel(Transfer transfer, HttpHop hop) : IDisposable
{
    private const int MostDeadConnections = 5;
    private const int MostFruitlessConnections = 10;

    // How long a server that has ended its answer, and said that it will close, may take nothing more of an upload.
    private static readonly TimeSpan UploadPatience = TimeSpan.FromSeconds(2);

    // Servers commonly close after five idle seconds, and a request that cannot be repeated must not meet that moment.
    private static readonly TimeSpan LongestSafeIdle = TimeSpan.FromSeconds(4);

    private readonly HttpOptions _options = transfer.Request.Http;
    private string? _key;
    private HttpResponse? _response;
    private bool _hasServed;
    private bool _isClean;
    private bool _hasQuicFailed;
    private bool _hasFallenBack;

    public HttpConnection? Connection { get; private set; }

    private bool MayRepeat => Repetition.IsAllowed(hop.Method, transfer.Request.Retry);

    private bool NeedsHttp1 =>
        _hasFallenBack
        || _options.Version is HttpVersionChoice.Http10 or HttpVersionChoice.Http11
        || _options is { RequestTarget: not null } or { Raw: true } or { TransferEncoding: true }
        || hop.Proxy is not null
        || hop.Server.UsesConnection
        || (hop.Server.ConnectionKey is not null && transfer.Request.Authentication.Schemes != AuthenticationSchemes.Any);

    public async Task<HttpResponse> SendAsync()
    {
        var signer = await RequestSigning.PrepareAsync(transfer, hop.Login);
        List<(HttpConnection, bool)>? dead = null;
        while (true)
        {
            var alternative = transfer.Session.AltSvc?.Find(transfer.Url, allowHttp2: !NeedsHttp1);
            HttpConnection connection;
            try
            {
                connection =
                    await (transfer.Connector.Route.MayFailOver ? new(HoldByAnyProxyAsync(alternative)) : HoldAsync(alternative));
            }
            catch (TransferException failure) when (alternative is not null && !transfer.Cancel.IsCancellationRequested)
            {
                transfer.Log.Info($"The alternative service {alternative.HostAndPort} failed, so the origin is used. {failure.Cause}");
                transfer.Session.AltSvc!.Forget(transfer.Url);
                continue;
            }

            var request = new RequestComposer(transfer, hop, connection, signer).Compose(alternative);
            try
            {
                _isClean = false;
                _response = await (MayRepeat ? connection.SendAsync(request, transfer) : SendOnceAsync(connection, request));
                _hasServed = true;
                return _response;
            }
            catch (UnansweredException silence) when (!transfer.Cancel.IsCancellationRequested)
            {
                var anotherMayAnswer = _hasServed || !connection.IsFruitless || silence.RequiresHttp1;
                var failure = silence.WasUnprocessed || (MayRepeat && anotherMayAnswer) ? null : Explain(connection, silence);
                Release(keep: silence is { RequiresHttp1: true, WasUnprocessed: true });
                await PrepareRepeatAsync(connection, failure is null ? silence : throw failure, dead ??= []);
                hop.Server.Restart();
                hop.ProxyAuthenticator?.Restart();
            }
            catch (TransferException failure) when (failure.Code == TransferErrorCode.QuicConnectionFailed && _options.Version is HttpVersionChoice.Http3)
            {
                transfer.Log.Info($"{failure.Cause} Falling back to TCP");
                Release(keep: false);
                _hasQuicFailed = true;
            }
        }
    }

    /// <summary>Reads past what is left of an exchange, or closes the connection.</summary>
    public async ValueTask EndExchangeAsync(HttpResponse response, bool isLast)
    {
        if (isLast && response is { Head.Status: < 300, Sending: { } sending })
        {
            await FinishUploadAsync(response, sending);
        }

        // Nobody waits for an unwanted body just to save a connection that may not be needed again.
        _isClean = response.KeepsConnection
            && (response.Body.IsComplete || (!isLast && !Connection!.IsMultiplexed && await response.Body.TryDrainAsync(transfer.Cancel)))
            && (response.Sending is null || await response.Sending);
        response.Body.Dispose();
        _response = null;
        if (!_isClean && !Connection!.IsMultiplexed)
        {
            Release(keep: false);
        }
    }

    public void Dispose()
    {
        var wasSentWhole = _response?.Sending is null or { IsCompletedSuccessfully: true, Result: true };
        Release(keep: _isClean || (wasSentWhole && _response is { KeepsConnection: true, Body.IsComplete: true }));
    }

    /// <summary>Sends a request that must not be repeated, and keeps track of whether the server may have acted on it.</summary>
    private async Task<HttpResponse> SendOnceAsync(HttpConnection connection, HttpRequest request)
    {
        var (wire, before) = (transfer.Result.Wire, connection.Connection?.Counters);
        if (_hasServed && !connection.IsUsable)
        {
            throw new UnansweredException { WasUnprocessed = true };
        }

        var earlier = wire.MayHaveActed;
        wire.MayHaveActed = true;
        try
        {
            var response = await connection.SendAsync(request, transfer);
            wire.MayHaveActed = earlier || !Repetition.IsRefusal(response.Head.Status);
            return response;
        }
        catch (UnansweredException silence) when (
            silence.WasUnprocessed || (_hasServed && connection.Connection?.ClosedBefore(before, silence.InnerException) == true))
        {
            wire.MayHaveActed = earlier;
            throw new UnansweredException(silence.InnerException) { WasUnprocessed = true };
        }
        catch (TransferException failure) when (failure.Code == TransferErrorCode.QuicConnectionFailed)
        {
            wire.MayHaveActed = earlier;
            throw;
        }
    }

    /// <summary>Gets ready to send a request again on another connection, or gives up.</summary>
    /// <param name="dead">The connections that have left it unanswered so far.</param>
    private async Task PrepareRepeatAsync(
        HttpConnection connection, UnansweredException silence, List<(HttpConnection Connection, bool HasDisowned)> dead)
    {
        dead.Add((connection, connection.IsMultiplexed && silence.WasUnprocessed));
        if (dead.Count(each => !each.HasDisowned) > MostDeadConnections)
        {
            throw Explain(connection, silence);
        }

        // A server that takes a few requests on each connection may put this one off many times, and is still getting on.
        var fruitless = dead.Count(each => each is { HasDisowned: true, Connection.IsFruitless: true });

        // The handler hides a GOAWAY's reason, which may be that the server wants HTTP/1.1.
        _hasFallenBack |= silence.RequiresHttp1 || fruitless >= MostFruitlessConnections;
        transfer.Log.Info(_hasFallenBack
            ? "The server does not take this request in HTTP/2 or 3, so HTTP/1.1 is used"
            : "The connection had been closed, so another is used");
        await Task.Delay(TimeSpan.FromMilliseconds(_hasFallenBack ? 0 : fruitless * 5), transfer.Cancel);
    }

    /// <summary>A server may say that it succeeded before it has the whole upload, and still read on.</summary>
    private async Task FinishUploadAsync(HttpResponse response, Task<bool> sending)
    {
        var result = transfer.Result;
        for (var before = -1L; !sending.IsCompleted && (response.KeepsConnection || result.UploadSize != before);)
        {
            before = result.UploadSize;
            await ((Task)sending.WaitAsync(UploadPatience, transfer.Cancel)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            transfer.Cancel.ThrowIfCancellationRequested();
        }

        var isWhole = (sending.IsCompleted && await sending) || result.UploadSize >= transfer.Upload?.Length;
        if (!isWhole)
        {
            transfer.Log.Warn($"{transfer.Url} answered {response.Head.StatusText} without taking the whole upload.");
        }
    }

    private TransferException Explain(HttpConnection connection, UnansweredException silence)
    {
        if (connection.Connection?.Explain(silence.InnerException) is { } refusal)
        {
            return refusal;
        }

        TransferException failure = silence.InnerException is { } cause && NetworkErrors.CodeOf(cause) is not null
            ? new(TransferErrorCode.ReceiveError, $"{transfer.Url.HostAndPort} gave no answer: {NetworkErrors.Describe(cause)}.", cause)
            : new(TransferErrorCode.EmptyReply, $"{transfer.Url.HostAndPort} closed the connection without an answer.", silence.InnerException);
        return MayRepeat || silence.WasUnprocessed ? failure : Repetition.Withheld(failure, hop.Method);
    }

    private Task<HttpConnection> HoldByAnyProxyAsync(TransferUrl? alternative) => transfer.Connector.Route.WithFailoverAsync(
        transfer.Url,
        () =>
        {
            hop.ChooseProxy();
            return HoldAsync(alternative).AsTask();
        },
        transfer.Log);

    private async ValueTask<HttpConnection> HoldAsync(TransferUrl? alternative)
    {
        var framing = ChooseFraming();
        var place = string.Join(
            '\n',
            transfer.Connector.Route.KeyFor(transfer.Url, isForwarded: hop.Proxy is not null),
            alternative is null ? null : transfer.Connector.Route.KeyFor(alternative),
            transfer.Scheme.StartsWithTls ? transfer.Tls.Key : null,
            (int)framing,
            _options.Version == HttpVersionChoice.Http2PriorKnowledge);
        var key = hop.Server.ConnectionKey is { } login ? $"{place}\n{login}" : place;
        if (Connection is not null && key == _key)
        {
            return Connection;
        }

        Release(keep: _isClean);

        // A login that still waits for a challenge can start on anybody's connection.
        var anonymousKey = key == place || hop.Server.UsesConnection ? null : place;
        var freshness = transfer.Freshness with { LongestIdle = MayRepeat ? null : LongestSafeIdle };
        (Connection, _hasServed) = await transfer.Progress.WithoutStallLimitAsync(() => ConnectionPool.Shared
            .RentAsync(key, () => OpenAsync(framing, alternative), mayMultiplex: framing != Framing.Http1, freshness, transfer.Cancel, anonymousKey)
            .AsTask());
        (_key, _isClean, hop.Connection) = (key, true, Connection.Connection);
        if (Connection.Connection is { } streams)
        {
            transfer.Use(streams, _hasServed);
        }

        if (Connection.IsLoggedIn)
        {
            hop.Server.StandBy();
        }

        if (Connection.IsLoggedInToProxy)
        {
            hop.ProxyAuthenticator?.StandBy();
        }

        return Connection;
    }

    private Framing ChooseFraming()
    {
        if (_options.Version is HttpVersionChoice.Http3 or HttpVersionChoice.Http3Only && !_hasQuicFailed)
        {
            if ((Http3Connection.Obstacle(transfer) ?? (NeedsHttp1 ? "the request needs HTTP/1.1" : null)) is not { } obstacle)
            {
                return Framing.Http3;
            }

            var message = $"HTTP/3 cannot be used: {obstacle}.";
            var code = transfer.Scheme.StartsWithTls ? TransferErrorCode.NotSupported : TransferErrorCode.MalformedUrl;
            transfer.Log.Info(_options.Version == HttpVersionChoice.Http3 ? message : throw new TransferException(code, message));
        }

        return NeedsHttp1 ? Framing.Http1
            : transfer.Scheme.StartsWithTls ? Framing.Negotiated
            : _options.Version == HttpVersionChoice.Http2PriorKnowledge || hop.KnowsPlainHttp2 ? Framing.Http2
            : Framing.Http1;
    }

    private async Task<HttpConnection> OpenAsync(Framing framing, TransferUrl? alternative)
    {
        if (framing == Framing.Http3)
        {
            return await Http3Connection.OpenAsync(transfer);
        }

        var rehearsal = transfer.Scheme.StartsWithTls ? RequestRehearsal.BeginAsync(transfer.Tls.Trust) : Task.CompletedTask;
        try
        {
            var connection = hop.Proxy is { } proxy
                ? await transfer.WithinConnectionTimeoutAsync(cancel => transfer.Connector.OpenProxyAsync(proxy, transfer.Url, cancel))
                : await transfer.ConnectAsync(AlpnFor(framing), alternative);
            var isHttp2 = connection.Tls is { } tls ? tls.Info.Alpn == "h2" : framing == Framing.Http2;
            return isHttp2 ? new Http2Connection(connection) : new Http1Connection(connection);
        }
        finally
        {
            await rehearsal;
        }
    }

    private string[] AlpnFor(Framing framing) => framing switch
    {
        Framing.Http1 => ["http/1.1"],
        _ when _options.Version == HttpVersionChoice.Http2PriorKnowledge => ["h2"],
        _ => ["h2", "http/1.1"],
    };

    private void Release(bool keep)
    {
        _response?.Body.Dispose();
        if (Connection is { } connection)
        {
            // One stream's end, good or bad, leaves a multiplexed connection as it was, unless it was the connection that went silent.
            var servesOthers = connection is { IsMultiplexed: true, IsUsable: true } && _hasServed && !transfer.Cancel.IsCancellationRequested;
            ConnectionPool.Shared.Release(connection, keep || servesOthers);
        }

        (Connection, _response) = (null, null);
    }

    private enum Framing
    {
        Http1,
        Http2,
        Http3,

        /// <summary>HTTP/2 or 1.1, as ALPN decides.</summary>
        Negotiated,
    }
}
