using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Segments;

/// <summary>Gets one file from whichever of its sources serve it: from all together in segments, and failing that from each alone.</summary>
internal sealed class MirroredDownload(TransferRunner runner, TransferRequest request, TransferUrl url, TransferLog log)
{
    public static bool IsAskedFor(TransferRequest request) => request.Segments > 1 || request.Mirror is [_, ..];

    public async Task<TransferResult> RunAsync(CancellationToken cancel)
    {
        RequireUsable();
        List<TransferRequest> sources = [request, .. (request.Mirror ?? []).Select(At)];
        var mixesSources = request.Output.Checksum is not null;
        if (request.Segments > 1 && sources.Count > 1 && !mixesSources)
        {
            log.Warn("Without -Checksum, nothing shows that the mirrors hold the same file, so one is used at a time.");
        }

        // One sink serves every source of a pipe, because it knows what has been passed on.
        using var pipe =
            request.Output.Stream is not null || (request.Output is { Path: { } path, Root: null } && FileKinds.IsDevice(path)) ? Sink.For(request, url) : null;

        // Each segment would run the quote commands, and a later one may remove the file.
        var isSegmented = request is { Segments: > 1, RemoteFile.Quote: not [_, ..] };
        while (true)
        {
            // Whatever the source, the file has the name and the partial download of the first URL.
            using var sink = pipe is null ? Sink.For(request, url) : null;
            try
            {
                return isSegmented && sink is FileSink file
                    ? await new SegmentedDownload(runner, mixesSources ? sources : [sources[0]], file, log).RunAsync(cancel)
                    : await runner.RunAsync(sources[0], sink ?? pipe!, log, cancel);
            }
            catch (TransferException failure)
                when (isSegmented && (failure.Code == RangeError || (failure.Code == ChecksumMismatch && sources.Count > 1)))
            {
                log.Info($"The segments do not make one file, so it is fetched in one piece. {failure.Cause}");
                isSegmented = false;
            }
            catch (TransferException failure) when (sources.Count > 1 && failure.Code != WriteError && !(sink ?? pipe!).IsCommitted)
            {
                sources.RemoveAt(0);
                pipe?.PrepareRetry();
                log.Warn($"{failure.Cause} Trying the mirror {sources[0]}.");
            }
        }
    }

    private void RequireUsable()
    {
        var fault = request switch
        {
            { Body: not null } or { Method: not (null or "GET") } or { Recurse: true } => "-Segments and -Mirror are for downloading one file.",
            { Segments: > 1, Output: { Path: null, Folder: null } } => "-Segments needs -OutFile.",
            { Segments: > 1 } and not { Range: null, ResumeFrom: null, Output.IncludeHeaders: false } =>
                "-Segments fetches a whole file, and nothing else.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new TransferException(InvalidUsage, fault);
        }
    }

    // Credentials stay with the origin that they were given for.
    private TransferRequest At(string mirror) =>
        (TransferUrl.Parse(mirror, request.DefaultScheme).IsSameOrigin(url) ? request : request.WithoutCredentials()) with { Uri = mirror };
}
