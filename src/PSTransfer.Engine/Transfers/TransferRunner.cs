using System.Diagnostics;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Folders;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Transfers;

/// <summary>Runs the transfers of one call. It reads their trust and route settings once, so it must not outlive the call.</summary>
internal sealed class TransferRunner(SessionState? session = null)
{
    private readonly ConditionalWeakTable<TlsOptions, TlsContext> _tls = [];
    private readonly ConditionalWeakTable<RouteOptions, Route> _routes = [];

    public SessionState Session { get; } = session ?? new();

    public KeptConnections Kept { get; } = new();

    public async Task<TransferResult> RunAsync(TransferRequest request, TransferLog log, CancellationToken cancel)
    {
        var result = new TransferResult();
        try
        {
            var url = FirstUrl(request);
            (result.Uri, result.Wire.EffectiveUrl) = (url.ToUri(), url.FullText);
            if (request.Recurse)
            {
                return await new Tree(this, request, url, log, cancel).RunAsync();
            }

            Session.Open(request.Session, log);
            var route = _routes.GetValue(request.Route, options => new Route(options, request.Tls));
            var upload = request.Body is null ? null : Upload.Of(request.Body, request);
            using var sink = Sink.For(request, url);

            var started = Stopwatch.GetTimestamp();
            for (var retries = 0; ; retries++)
            {
                result = new TransferResult { Uri = result.Uri, RetryCount = retries };
                using var transfer = new Transfer(this, request, url, route, sink, result, log, cancel) { Upload = upload };
                var failure = await transfer.RunAsync();
                if (RetryPolicy.Delay(request.Retry, result, failure, Stopwatch.GetElapsedTime(started)) is not { } delay)
                {
                    return Conclude(transfer, failure);
                }

                var cause = failure?.Message ?? $"{url} answered {result.StatusCode}.";
                log.Warn($"{cause} Retry {retries + 1} of {request.Retry.Count} in {Seconds.Describe(delay.TotalSeconds)}.");
                sink.PrepareRetry();
                await Task.Delay(delay, cancel);
            }
        }
        catch (TransferException failure)
        {
            failure.Result ??= result;
            throw;
        }
    }

    /// <summary>Ends the call: closes the connections kept for it, and writes the cookie jar and the other files that the requests named.</summary>
    public void SaveSession(TransferLog log)
    {
        Kept.Close(log);
        Session.Save(log);
    }

    public TlsContext LoadTls(TlsOptions options, TransferLog log) => _tls.GetValue(options, _ =>
    {
        var context = TlsContext.Load(options);
        context.Warnings.ToList().ForEach(log.Warn);
        return context;
    });

    private static TransferUrl FirstUrl(TransferRequest request)
    {
        var url = TransferUrl.Parse(request.Uri, request.DefaultScheme, request.Http.PathAsIs);
        url = url.Scheme is "ipfs" or "ipns" ? IpfsGateway.Rewrite(url, request.Http.IpfsGateway) : url;
        url = request.Query is null or "" ? url : url.Follow(WireText.FromText(url.Query is null or "" ? $"?{request.Query}" : $"?{url.Query}&{request.Query}"), keepDots: true);
        var isMessage = request.RefusesUnusedOptions && Schemes.Find(url.Scheme)?.Can(Abilities.Messages) == true;
        return request is { Recurse: false, Body: { IsUpload: true, Path: { } file } } && !isMessage && url.Path.EndsWith('/') && url.Query is null
            ? url with { Path = url.Path + Uri.EscapeDataString(Path.GetFileName(file)) }
            : url;
    }

    private static TransferResult Conclude(Transfer transfer, TransferException? failure)
    {
        if (failure is null || (failure.Code == TransferErrorCode.HttpError && transfer.Request.Http.OnError == HttpErrorAction.FailWithBody))
        {
            transfer.Sink.Commit(transfer.Result);
            transfer.AfterCommit?.Invoke();
        }

        return failure is null ? transfer.Result : throw failure;
    }
}
