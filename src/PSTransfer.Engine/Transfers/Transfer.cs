using System.Diagnostics;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Sessions;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers.Sinks;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>One try of one request: all that a protocol needs, and all that protocols do alike.</summary>
internal sealed partial class Transfer : IDisposable
{
    private readonly TransferRunner _runner;
    private readonly Route _route;
    private readonly long _started = Stopwatch.GetTimestamp();

    public Transfer(
        TransferRunner runner,
        TransferRequest request,
        TransferUrl url,
        Route route,
        Sink sink,
        TransferResult result,
        TransferLog log,
        CancellationToken cancel)
    {
        (_runner, _route) = (runner, route);
        (Request, FirstUrl, Url, Sink, Result, Log) = (request, url, url, sink, result, log);
        Progress = new ProgressMonitor(request.Limits, log, cancel);
    }

    public TransferRequest Request { get; }

    public TransferUrl FirstUrl { get; }

    /// <summary>The URL before any redirect, as HSTS left it, which is where the given credentials belong.</summary>
    public TransferUrl Origin { get => field ?? FirstUrl; private set; }

    /// <summary>Where the transfer is now, after any redirects.</summary>
    public TransferUrl Url { get; private set; }

    public Scheme Scheme => Schemes.Find(Url.Scheme)!;

    /// <summary>A redirect may drop it.</summary>
    public Upload? Upload { get; set; }

    /// <summary>For a resumed upload: how many of its first bytes the remote file was found to be. Null where that is taken on trust.</summary>
    public long? StoredLength { get; init; }

    public Sink Sink { get; }

    public TransferResult Result { get; }

    public TransferLog Log { get; }

    public ProgressMonitor Progress { get; }

    /// <summary>Cancelled by Ctrl+C and by the time limits.</summary>
    public CancellationToken Cancel => Progress.Token;

    public SessionState Session => Request.Session is null ? SessionState.None : _runner.Session;

    /// <summary>Whether what the user gave for the first URL may go to the present one (rule: credentials stay with their origin).</summary>
    public bool IsAtTrustedOrigin => Request.Redirect.TrustAllHosts || Url.IsSameOrigin(Origin);

    /// <summary>Whether a redirect has led from TLS to plain HTTP, where no secret follows unless all hosts are trusted.</summary>
    public bool IsDowngraded => !IsAtTrustedOrigin && Url.Scheme == "http" && Schemes.Find(Origin.Scheme)!.StartsWithTls;

    /// <summary>Whether to answer with items, such as a folder's entries or messages, where the URL has them.</summary>
    public bool WantsItems => Sink is ItemSink;

    /// <summary>Runs once the output has taken its name.</summary>
    public Action? AfterCommit { get; set; }

    /// <summary>The output has been checked or passed on, for better or worse, so there is nothing left to try again.</summary>
    public bool IsConcluded { get; private set; }

    private TimeSpan Unaccounted => Stopwatch.GetElapsedTime(_started) - Result.Timing.Total;

    /// <summary>Gives the failure, if there was one.</summary>
    public async Task<TransferException?> RunAsync()
    {
        try
        {
            MoveTo(Url);
            Applicability.Require(Request, Scheme);
            await (ForwardingProxy is null ? Scheme : Schemes.Find("http")!).Protocol(this).RunAsync();
            return null;
        }
        catch (Exception error) when (error is TransferException or OperationCanceledException || NetworkErrors.IsNetworkError(error))
        {
            var failure = Progress.Explain(Url) ?? error as TransferException
                ?? new(TransferErrorCode.ReceiveError, $"The connection to {Url.HostAndPort} broke: {NetworkErrors.Describe(error)}.", error);
            if (Sink is RecordSink { HasGivenRecords: true } records)
            {
                IsConcluded = true;
                return records.Explain(failure);
            }

            failure = RetryPolicy.IsWithheld(Request.Retry, Result, failure) ? Repetition.Withheld(failure, "request") : failure;
            return IsConcluded && Sink.IsCommitted ? new(failure.Code, [.. failure.Lines, $"  {DescribeKept()}"], failure.InnerException) : failure;
        }
        finally
        {
            Progress.Dispose();
            Result.Timing = Result.Timing with { Download = Unaccounted };
            Result.Wire.EffectiveUrl = Url.FullText;
            Result.EffectiveUri = ReferenceEquals(Url, FirstUrl) ? Result.Uri : Url.ToUri();
        }
    }

    /// <summary>Checks the output and gives it its name, unless that has been done.</summary>
    public void Commit()
    {
        if (!IsConcluded)
        {
            IsConcluded = true;
            Progress.WithoutStallLimit(() => Sink.Commit(Result));
            Sink.IsCommitted = true;
            AfterCommit?.Invoke();
        }
    }

    /// <summary>Makes a URL the present one, if it is allowed.</summary>
    public void MoveTo(TransferUrl url)
    {
        Url = Session.Hsts?.Upgrade(url, Log) ?? url;
        if (Schemes.Find(Url.Scheme) is null || Request.Limits.Schemes?.Contains(Url.Scheme, StringComparer.OrdinalIgnoreCase) == false)
        {
            var what = Schemes.Find(Url.Scheme) is null ? "supported" : "allowed here";
            throw new TransferException(TransferErrorCode.UnsupportedProtocol, $"The scheme '{Url.Scheme}' is not {what}.");
        }

        if (Url.UserInfo is not null && Request.Authentication.DisallowUserNameInUrl)
        {
            throw new TransferException(TransferErrorCode.LoginDenied, "The URL contains a user name, which was disallowed.");
        }

        if (Result.Redirects.Length > 0)
        {
            Result.Timing = new() { Redirect = Stopwatch.GetElapsedTime(_started) };
        }
        else if (Request.Redirect.Origin is { } text)
        {
            var given = TransferUrl.Parse(text, Request.DefaultScheme);
            Origin = Session.Hsts?.Upgrade(given, TransferLog.Silent) ?? given;
        }
        else
        {
            Origin = Url;
        }
    }

    public Login? FindLogin() => Logins.Find(this);

    /// <summary>Answers with items in place of a body, even if none follows.</summary>
    public void BeginItems() => ((ItemSink)Sink).BeginItems();

    public void Emit(object item) => Progress.WithoutStallLimit(() => ((ItemSink)Sink).Write(item));

    /// <summary>Ends the waiting phase.</summary>
    public void NoteAnswer()
    {
        Progress.NoteActivity();
        Result.Timing = Result.Timing with { Wait = Result.Timing.Wait + Unaccounted };
    }

    /// <summary>Passes a protocol's own text to those who asked for it, as curl's --dump-header and --include do.</summary>
    public async ValueTask WriteHeadAsync(string wire, bool mayInclude = true)
    {
        Result.Wire.HeaderBytes += wire.Length;
        if (wire.Length > 0 && Request.Output.HeaderStream is { } stream)
        {
            await StreamSink.WriteAsync(stream, Encoding.Latin1.GetBytes(wire), Cancel);
        }

        if (wire.Length > 0 && mayInclude && Request.Output.IncludeHeaders)
        {
            Result.Wire.DeliveredBytes += wire.Length;
            await Sink.WriteAsync(Encoding.Latin1.GetBytes(wire), Cancel);
        }
    }

    /// <summary>Whether the request's time conditions let a file of this age be fetched.</summary>
    public bool IsWanted(DateTimeOffset? modified) => !(modified <= Request.IfModifiedSince) && !(modified >= Request.IfUnmodifiedSince);

    public void RequireWithinSizeLimit(long size)
    {
        if (Request.Limits.MaximumSize is > 0 and var limit && size > limit)
        {
            throw new TransferException(TransferErrorCode.FileSizeExceeded, $"{Url} is larger than the limit of {limit} bytes.");
        }
    }

    /// <summary>Copies a body to the sink, within the limits of size and speed.</summary>
    public Task DownloadAsync(Stream body, RemoteFile file) =>
        Sink is RecordSink records ? records.ReceiveAsync(this, new(this, body, file)) : new Download(this, body, file).RunAsync();

    /// <summary>Hands an upload to a writer piece by piece, within the limits of speed.</summary>
    public async Task UploadAsync(Upload upload, Func<ReadOnlyMemory<byte>, ValueTask> write, CancellationToken cancel)
    {
        Result.UploadSize = 0;
        Progress.Begin(isUpload: true, 0, upload.Length);
        await foreach (var chunk in upload.Read(cancel))
        {
            for (var rest = chunk; !rest.IsEmpty;)
            {
                var piece = rest[..Math.Min(rest.Length, Progress.ChunkSize)];
                Log.OnData?.Invoke(TraceKind.Sent, piece);
                await write(piece);
                Result.UploadSize += piece.Length;
                await Progress.NoteMovedAsync(piece.Length);
                rest = rest[piece.Length..];
            }
        }

        Result.Wire.UploadEnded = Stopwatch.GetElapsedTime(_started);
    }

    public void Dispose() => Progress.Dispose();

    private string DescribeKept() => (Upload, Result.Path, Sink) switch
    {
        (not null, _, _) => "The upload was completed before that.",
        (_, { } path, _) => $"The download was whole, and was kept as '{path}'.",
        (_, _, MemorySink) when Result.Size > 0 => "The download was whole, and was kept in this error's Result.",
        _ => "The transfer was completed before that, and what it gave was kept.",
    };
}
