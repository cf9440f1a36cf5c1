using System.Management.Automation;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Checksums;
using PSTransfer.Engine.Transfers.Jobs;
using PSTransfer.Engine.Transfers.Records;
using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsLifecycle.Invoke, "Transfer", DefaultParameterSetName = nameof(Uri), SupportsShouldProcess = true)]
[OutputType(typeof(TransferResult), typeof(RemoteEntry))]
[OutputType(JsonContent.TypeName)]
public sealed partial class InvokeTransferCommand : RequestCmdlet
{
    private const int LongestQueuedText = 64 * 1024;

    private TransferRunner? _runner;
    private TransferScheduler? _scheduler;
    private TransferLog? _log;
    private ProgressBar? _progress;
    private ChecksumSource? _checksums;
    private bool _isUriPiped;
    private bool _isOutFileShared;

    /// <summary>What all the URLs of this call share, so that its files are read once.</summary>
    private TransferRequest Template => field ??= Prepare((Session?.Defaults ?? new()) with { Conventions = TransferDefaults.Conventions });

    private OutputFiles Files => field ??= new(ResolvePath);

    protected override void BeginProcessing()
    {
        _runner = new(Session?.State);
        _scheduler = Schedule(_runner, ThrottleLimit);
        _progress = new(WriteProgress);
        _log = CreateLog() with { OnProgress = Stream ? null : progress => Post(() => _progress.Update(progress)), OnChange = AskAsync };
        _isUriPiped = MyInvocation.ExpectingInput && !Given(nameof(Uri));
        _isOutFileShared = Given(nameof(OutFile)) && (_isUriPiped || Uri.Length > 1 || (Glob && !OutFile!.Contains('#')));
    }

    protected override void ProcessRecord()
    {
        foreach (var request in Request)
        {
            AttemptUrl(request.Uri, () => SubmitRequest(request));
        }

        foreach (var line in Uri.Where(line => !IsFiller(line)))
        {
            // People paste URLs with spaces in and around them.
            var url = SavedText.WithoutComment(line).Replace(" ", "%20");
            var mirrors = Mirror?.Where(mirror => !string.IsNullOrWhiteSpace(mirror)).ToArray();
            AttemptUrl(url, () =>
            {
                SavedText.RequireUnjoined(line);
                Submit(WithPipedItem(Template with { Uri = url, Mirror = mirrors }));
            });
        }

        foreach (var source in Metalink)
        {
            AttemptUrl(source, () => SubmitMetalink(source));
        }

        // Binding a piped object to one set leaves the other's last value in place.
        (Request, Uri, InputObject) = ([], _isUriPiped ? [] : Uri, null);
    }

    protected override void EndProcessing()
    {
        Wait(_scheduler!.DrainAsync);
        _progress!.Close();
        _runner!.EndCall(new TransferLog { OnWarning = WarnOnce });
        _runner = null;
    }

    // Cookies that arrived before an error or Ctrl+C are kept too.
    private protected override void CleanUp() => _runner?.EndCall(TransferLog.Silent);

    // A list may have comments, and a piped one blank lines. A blank argument is a mistake to report.
    private bool IsFiller(string? line) => SavedText.Trim(line ?? "") switch
    {
        "" => MyInvocation.ExpectingInput,
        ['#', ..] comment => (MyInvocation.ExpectingInput || Uri.Length > 1) && !comment.Contains(SavedText.Mark),
        _ => false,
    };

    // As Attempt, but the URL is stripped of its secrets only when there is an error to show it in.
    private void AttemptUrl(string url, Action work)
    {
        try
        {
            work();
        }
        catch (TransferException failure)
        {
            WriteError(ErrorRecords.From(failure, UrlText.WithoutSecrets(url)));
        }
    }

    private TransferRequest Prepare(TransferRequest request) => Overlay(request).WithPaths(ResolvePath);

    private TransferRequest WithPipedItem(TransferRequest request) => InputObject is null
        ? request with { IsOneOfMany = _isUriPiped && request.Body is null }
        : request with { IsOneOfMany = true, Body = request.Body! with { Path = InputObject.FullName } };

    // ShouldProcess works only on the pipeline's thread.
    private Task<bool> AskAsync(string target, string action)
    {
        var answer = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        Post(() => answer.SetResult(ShouldProcess(target, action)));
        return answer.Task;
    }

    private void Submit(TransferRequest request)
    {
        if (!Glob)
        {
            Launch(request, OutFile);
            return;
        }

        foreach (var match in UrlGlob.Expand(request.Uri))
        {
            AttemptUrl(match.Url, () => Launch(request with { Uri = match.Url }, OutFile is null ? null : match.Fill(OutFile)));
        }
    }

    // A request keeps curl's ways, and curl passes over what a scheme cannot use. What this call adds to it is not passed over.
    private void SubmitRequest(TransferRequest given)
    {
        var request = Prepare(Session?.ApplyTo(given) ?? given);
        Applicability.RequireOfAdditions(given, request);
        Submit(request);
    }

    private void SubmitMetalink(string source)
    {
        Refuse(OutFile is null, "-Metalink needs -OutFile, the folder to save into.");
        var isUrl = source.Contains("://", StringComparison.Ordinal);
        var location = isUrl ? source : new Uri(ResolvePath(source), UriKind.Absolute).AbsoluteUri;
        var folder = ResolvePath(OutFile!);
        foreach (var file in Run(cancel => MetalinkFiles.ReadAsync(_scheduler!, Template with { Uri = location }, folder, _log!, cancel)))
        {
            AttemptUrl(file.Uri, () => Launch(file, outFile: null));
        }
    }

    private void Launch(TransferRequest request, string? outFile)
    {
        request = WithOutput(request, outFile);
        if (request.Uri.Contains($"={Secrets.Mask}", StringComparison.Ordinal))
        {
            WarnOnce($"A URL has {Secrets.Mask} for a value, as CSV and JSON mask it. Pipe the result itself, or save its Uri.AbsoluteUri.");
        }

        if (request.IsJob() || Describe(request) is not { } change || ShouldProcess(request.ToString(), change))
        {
            request = WithChecksums(request);
            Wait(() => _scheduler!.SubmitAsync(request, item => Deliver(item, request), _log!));
        }
    }

    private TransferRequest WithChecksums(TransferRequest request)
    {
        if (ChecksumFile is null)
        {
            return request;
        }

        _checksums ??= new(ChecksumSource.IsUrl(ChecksumFile) ? ChecksumFile : ResolvePath(ChecksumFile), _runner!, _log!);
        return Run(cancel => _checksums.ApplyAsync(request, cancel));
    }

    // No page is fetched before the pipeline has taken the one before it, and large items do not pile up.
    private void Deliver(object item, TransferRequest request)
    {
        var text = item switch { JsonRecord json => json.Text, ServerSentEvent sent => sent.Data, _ => item as string };
        Action<Action> post = text?.Length > LongestQueuedText || (FollowRelLink && item is TransferResult) ? PostAndWait : Post;
        post(() => Write(item is JsonRecord record ? JsonContent.Of(record) : item, request));
    }

    private void Write(object? item, TransferRequest request)
    {
        if (item is TransferException failure)
        {
            // A job's failures are about its files, and those of paging about a page.
            var target = request.IsJob() || FollowRelLink ? failure.Result?.Uri?.ToString() : null;
            _progress!.NoteFinished();
            WriteError(ErrorRecords.From(failure, target ?? request.ToString()));
            return;
        }

        if (item is TransferResult result)
        {
            _progress!.NoteFinished();
            if (request.Body is not { } body || request.HasOutFile())
            {
                Files.NoteWritten(result, WarnOnce);
            }
            else
            {
                result.NoteUpload(body.IsUpload ? body.Path : null);
            }
        }

        if (item is not TransferResult { Wire.WasStreamed: true })
        {
            WriteObject(item);
        }
    }

    private TransferRequest WithOutput(TransferRequest request, string? outFile)
    {
        request = Checksum is null ? request : request with { Output = request.Output with { Checksum = Checksum } };
        request = outFile is null ? request : Files.Assign(request, outFile, isForSeveral: Uri.Length > 1 && !Glob);
        OutputRules.Require(request, hasChecksumFile: ChecksumFile is not null);
        return request;
    }

    /// <summary>What a request would change; null for one that only reads, which runs under -WhatIf too.</summary>
    private static string? Describe(TransferRequest request)
    {
        var send = request.RemoteFile.Quote is [_, ..] ? "Run commands"
            : request is { Body: null, Method: null or "GET" or "HEAD" or "OPTIONS" } ? null
            : request.Body is { IsUpload: true, Path: { } file } ? $"Upload '{file}'"
            : $"Send {request.Method ?? "POST"}";
        var save = (request.Output.Path ?? request.Output.Folder ?? request.Http.EtagSaveFile) is { } path ? $"Save to '{path}'" : null;
        return send is null || save is null ? send ?? save : $"{send}; {save}";
    }
}
