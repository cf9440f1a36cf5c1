using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Transfers.Resuming;
using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>Runs the transfers of one call. It reads their trust and route settings once, so it must not outlive the call.</summary>
internal sealed class TransferRunner(SessionState? session = null)
{
    private readonly ConditionalWeakTable<TlsOptions, TlsContext> _tls = [];
    private readonly ConditionalWeakTable<RouteOptions, Route> _routes = [];
    private readonly SavedNames _savedNames = new();

    public SessionState Session { get; } = session ?? new();

    public KeptConnections Kept { get; } = new();

    public Freshness Freshness { get; set; }

    public ConcurrentDictionary<string, ServerQuota> Quotas => LazyInitializer.EnsureInitialized(ref field);

    /// <summary>Runs a transfer that shares nothing with any call.</summary>
    public static Task<TransferResult> RunAloneAsync(TransferRequest request, TransferLog log, CancellationToken cancel) =>
        new TransferRunner().RunAsync(request, log, cancel);

    /// <summary>Transfers one URL, and gives its body as bytes wherever it has no file or stream to go to.</summary>
    public async Task<TransferResult> RunAsync(TransferRequest request, TransferLog log, CancellationToken cancel) =>
        (await RunAsync(request, items: null, log, cancel))!;

    /// <summary>Transfers one URL. It has no result if it answered with items, such as a folder's entries.</summary>
    public async Task<TransferResult?> RunAsync(TransferRequest request, TransferOutput? items, TransferLog log, CancellationToken cancel)
    {
        TransferUrl? url = null;
        try
        {
            url = FirstUrl(request);
            request = request.Output.FindChecksum is { } find
                ? request with { Output = request.Output with { Checksum = find(request), FindChecksum = null } }
                : request;
            request = _savedNames.KeepApart(request, url, log);
            if (ExistingFile.Skip(request, url, log, cancel) is { } skipped)
            {
                return skipped;
            }

            try
            {
                return await RunOnceAsync(request, url, items, log, cancel);
            }
            catch (TransferException failure)
                when (failure is { Code: TransferErrorCode.ChecksumMismatch, Result.Wire: { WasContinued: true, MayHaveActed: false } }
                    && !request.MustResume)
            {
                log.Warn($"What was there of {url} does not lead to its checksum, so it is fetched afresh.");
                return await RunOnceAsync(request with { Resume = false }, url, items, log, cancel);
            }
        }
        catch (TransferException failure) when (failure.Result is null)
        {
            failure.Result = new() { Uri = url?.ToUri(), Wire = { EffectiveUrl = url?.FullText } };
            throw;
        }
    }

    /// <summary>Ends the call: closes the connections kept for it, and writes the cookie jar and the other files that the requests named.</summary>
    public void EndCall(TransferLog log)
    {
        Kept.Close(log);
        Session.Save(log);
    }

    /// <summary>Transfers one URL into a sink that the caller owns.</summary>
    public Task<TransferResult> RunAsync(TransferRequest request, Sink sink, TransferLog log, CancellationToken cancel) =>
        RetryAsync(request, FirstUrl(request), sink, log, cancel);

    public TlsContext LoadTls(TlsOptions options, TransferLog log) => _tls.GetValue(options, _ =>
    {
        var context = TlsContext.Load(options);
        context.Warnings.ToList().ForEach(log.Warn);
        return context;
    });

    public static TransferUrl FirstUrl(TransferRequest request)
    {
        var url = TransferUrl.Parse(request.Uri, request.DefaultScheme, request.Http.PathAsIs);
        var names = NameEncoding.For(request, url.Scheme);
        url = names.IsUtf8 ? url : TransferUrl.Parse(names.EncodePathOf(request.Uri), request.DefaultScheme, request.Http.PathAsIs);
        var isComplete = request.Conventions.QueryCompletesUploadUrl && url.Query is not null;
        url = url.Scheme is "ipfs" or "ipns" ? IpfsGateway.Rewrite(url, request) : url;
        if (request.Query is { Length: > 0 } fields)
        {
            url = url.Follow(WireText.FromText(url.Query is null or "" ? $"?{fields}" : $"?{url.Query}&{fields}"), keepDots: true);
        }

        var isMessage = request.Conventions.SendsAnyBody && url.Can(Abilities.Messages);
        return request is { Recurse: false, Body: { IsUpload: true, Path: { } file } } && !isMessage && !isComplete && url.Path.EndsWith('/')
            ? url with { Path = url.Path + names.ToSegment(Path.GetFileName(file)) }
            : url;
    }

    private static TransferResult Conclude(Transfer transfer, TransferException? failure)
    {
        try
        {
            if (failure is null || (failure.Code == TransferErrorCode.HttpError && transfer.Request.Http.OnError == HttpErrorAction.FailWithBody))
            {
                transfer.Commit();
            }
        }
        catch (TransferException lateFailure)
        {
            failure = lateFailure;
        }

        failure?.Result = transfer.Result;
        return failure is null ? transfer.Result : throw failure;
    }

    private async Task<TransferResult?> RunOnceAsync(
        TransferRequest request, TransferUrl url, TransferOutput? items, TransferLog log, CancellationToken cancel)
    {
        if (MirroredDownload.IsAskedFor(request))
        {
            return await new MirroredDownload(this, request, url, log).RunAsync(cancel);
        }

        using var sink = Sink.For(request, url, items);
        var result = await RetryAsync(request, url, sink, log, cancel);
        return sink is ItemSink { HasItems: true } ? null : result;
    }

    private async Task<TransferResult> RetryAsync(TransferRequest request, TransferUrl url, Sink sink, TransferLog log, CancellationToken cancel)
    {
        sink.Stopped = cancel;
        Session.Open(request.Session, log);
        var route = _routes.GetValue(request.Route, options => new Route(options, request.Tls, RunAloneAsync));
        var upload = request.Body is null ? null : Upload.Of(request.Body, request);
        var started = Stopwatch.GetTimestamp();
        for (var retries = 0; ;)
        {
            var check = new ResumeCheck(this, request, url, log, cancel);
            await check.CheckDownloadAsync(sink.Resumable);
            var stored = await check.CheckUploadAsync(upload);
            var result = new TransferResult { Uri = url.ToUri(), RetryCount = retries };
            using var transfer = new Transfer(this, request, url, route, sink, result, log, cancel) { Upload = upload, StoredLength = stored };
            TransferException? failure;
            try
            {
                failure = await transfer.RunAsync();
            }
            catch (DifferenceException) when (sink.Resumable is { } file)
            {
                log.Info("What is there is not of the remote file, so that is fetched afresh");
                file.PrepareRetry();
                file.ContinueFrom(matched: null);
                continue;
            }

            if (transfer.IsConcluded || RetryPolicy.Delay(request.Retry, result, failure, Stopwatch.GetElapsedTime(started)) is not { } delay)
            {
                return Conclude(transfer, failure);
            }

            var cause = failure?.Cause ?? $"{url} answered {result.StatusCode}.";
            retries++;
            if (request.Retry.Rule is null)
            {
                log.Warn($"{cause} Retry {retries} of {request.Retry.Count} in {Seconds.Describe(delay.TotalSeconds)}.");
            }

            sink.PrepareRetry();
            await Task.Delay(delay, cancel);
        }
    }
}
