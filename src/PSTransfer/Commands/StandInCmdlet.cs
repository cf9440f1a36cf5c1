using System.Net;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Trust;
using PSTransfer.Hosting;
using PSTransfer.StandIns;

namespace PSTransfer.Commands;

/// <summary>Runs a request on the engine as PowerShell's web cmdlets would, and fails as they do.</summary>
public abstract class StandInCmdlet : WebCmdlet
{
    private TransferRunner? _runner;
    private TransferScheduler? _scheduler;
    private TransferLog? _log;
    private ProgressBar? _progress;

    /// <summary>How many pages to fetch by their links; null to follow none.</summary>
    private protected virtual int? MostPages => null;

    protected override void BeginProcessing()
    {
        _runner = new();
        _scheduler = Schedule(_runner, limit: 1);
        _progress = new(WriteProgress);
        _log = CreateLog() with { OnWarning = message => Post(() => Warn(message)), OnProgress = progress => Post(() => _progress.Update(progress)) };
    }

    protected override void ProcessRecord()
    {
        try
        {
            var outFile = OutFile is null ? null : ResolvePath(OutFile);
            WebUsage.Check(this, outFile);

            // What is passed through is read back from the file, and the null device would have none of it.
            outFile = PassThru && FileKinds.IsNull(outFile!) ? null : outFile;
            var session = WebSessions.Prepare(this);
            using var message = new RequestMessages(this, session).Create();
            var request = new WebDefaults(this, session).RequestFor(message, outFile, note => Post(() => WriteVerbose(note)));
            request = request with { Tls = Overlay(request.Tls), Route = Overlay(request.Route) };
            FetchPages(request.WithPaths(ResolvePath), message);
        }
        catch (TransferException failure)
        {
            ThrowTerminatingError(WebErrors.From(this, failure, request: null));
        }
    }

    private protected override void CleanUp() => _runner?.EndCall(TransferLog.Silent);

    private protected abstract void WriteAnswer(HttpResponseMessage response, byte[] content, TransferResult result);

    private protected virtual void SetVariables(HttpResponseMessage response)
    {
    }

    // An error status is what scripts catch, even where its body cannot be had.
    private bool IsAboutStatus(TransferException failure) => failure switch
    {
        { Code: TransferErrorCode.HttpError, Result.StatusCode: >= 300 } => true,
        { Code: TransferErrorCode.PartialFile or TransferErrorCode.BadContentEncoding, Result.StatusCode: >= 400 } => !SkipHttpErrorCheck,
        _ => false,
    };

    private void FetchPages(TransferRequest first, HttpRequestMessage message)
    {
        var pager = MostPages is { } most ? new Pager(first, most, TransferLog.Silent) : null;
        var body = first.Body?.Stream is { CanSeek: true } stream ? stream : Stream.Null;
        var start = body.Position;
        var page = Fetch(first, message);
        while (pager?.After(page) is { } next)
        {
            WriteVerbose($"Following rel link {next}");
            body.Position = start;
            var headers = PreserveAuthorizationOnRedirect ? next.Headers : Array.FindAll(next.Headers, header => !header.IsNamed("Authorization"));
            page = Fetch(next with { Headers = headers }, message);
        }
    }

    private TransferResult Fetch(TransferRequest request, HttpRequestMessage message)
    {
        object? outcome = null;
        Wait(() => _scheduler!.SubmitAsync(request, item => outcome = item, _log!));
        _progress!.Close();

        var failure = outcome as TransferException;
        var result = failure?.Result ?? (TransferResult)outcome!;
        var sent = ResponseMessages.AsSent(message, request, result);
        if (failure is not null && !IsAboutStatus(failure))
        {
            ThrowTerminatingError(WebErrors.From(this, failure, sent));
        }

        var content = result.Bytes ?? (PassThru ? ResponseMessages.ReadSaved(result) : []);
        var response = ResponseMessages.Create(result, content, sent);
        var isRedirect = result.StatusCode is (>= 300 and <= 303) or 307 or 308;
        var leadsToHttp = isRedirect && response.Headers.Location is { IsAbsoluteUri: true, Scheme: "http" };
        if (leadsToHttp && sent.RequestUri!.Scheme == "https" && !AllowInsecureRedirect)
        {
            ThrowTerminatingError(WebErrors.InsecureRedirect(sent));
        }

        var wasWhole = request.Resume && failure is null && response.StatusCode == HttpStatusCode.RequestedRangeNotSatisfiable;
        if (!response.IsSuccessStatusCode && !wasWhole && !SkipHttpErrorCheck)
        {
            ThrowTerminatingError(WebErrors.From(response, content));
        }

        // The web cmdlets also give the answer where it says that there is nothing left to save.
        if (OutFile is null || PassThru || wasWhole)
        {
            WriteAnswer(response, content, result);
        }

        SetVariables(response);
        if (result.Path is not null)
        {
            WriteVerbose($"File Name: {PrintableText.Line(Path.GetFileName(result.Path))}");
        }

        if (isRedirect && request.Redirect.Maximum == 0)
        {
            WriteError(WebErrors.UnfollowedRedirect(sent));
        }

        return result;
    }

    // A script that skips the check has always done so quietly, and a warning would become part of its output.
    private void Warn(string message)
    {
        if (message == TrustPolicy.SkipWarning)
        {
            WriteVerbose(message);
        }
        else
        {
            WarnOnce(message);
        }
    }
}
