using System.Collections;
using System.Management.Automation;
using PSTransfer.Completers;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Jobs;
using PSTransfer.Engine.Transfers.Segments;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsLifecycle.Invoke, "Transfer", DefaultParameterSetName = nameof(Uri), SupportsShouldProcess = true)]
[OutputType(typeof(TransferResult), typeof(RemoteEntry))]
public sealed class InvokeTransferCommand : RequestCmdlet
{
    private TransferRunner? _runner;
    private TransferScheduler? _scheduler;
    private TransferLog? _log;
    private ProgressBar? _progress;
    private bool _isUriPiped;
    private bool _isOutFileShared;

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ParameterSetName = nameof(Uri))]
    [Parameter(Mandatory = true, Position = 0, ParameterSetName = nameof(InputObject))]
    [Alias("Url")]
    [AllowEmptyString]
    [ToUrl]
    public string[] Uri { get; set; } = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(Request))]
    public TransferRequest[] Request { get; set; } = [];

    [Parameter(Mandatory = true, ParameterSetName = nameof(Metalink))]
    public string[] Metalink { get; set; } = [];

    [Parameter(Mandatory = true, ValueFromPipeline = true, ParameterSetName = nameof(InputObject))]
    public FileSystemInfo? InputObject { get; set; }

    [Parameter]
    [Alias("CustomMethod")]
    [ValidateNotNullOrEmpty]
    [ArgumentCompleter(typeof(MethodCompleter))]
    public string? Method { get; set; }

    [Parameter]
    public object? Body { get; set; }

    [Parameter]
    public IDictionary? Form { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? InFile { get; set; }

    [Parameter]
    public string? ContentType { get; set; }

    [Parameter(ValueFromPipelineByPropertyName = true)]
    [ValidateNotNullOrEmpty]
    public string? OutFile { get; set; }

    [Parameter(ValueFromPipelineByPropertyName = true)]
    [ValidateNotNullOrEmpty]
    public string? Checksum { get; set; }

    [Parameter]
    public SwitchParameter Resume { get; set; }

    [Parameter]
    [ValidatePattern(@"^(\d+-\d*|-\d+)(,(\d+-\d*|-\d+))*$")]
    public string? Range { get; set; }

    [Parameter]
    public DateTimeOffset? IfModifiedSince { get; set; }

    [Parameter]
    [ToOptions<OutputOptions>]
    public OutputOptions? OutputOption { get; set; }

    [Parameter]
    public SwitchParameter Recurse { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    [SupportsWildcards]
    public string[]? Include { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    [SupportsWildcards]
    public string[]? Exclude { get; set; }

    [Parameter]
    public SwitchParameter Update { get; set; }

    [Parameter]
    public SwitchParameter Prune { get; set; }

    [Parameter]
    public SwitchParameter RemoveSource { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? MoveTo { get; set; }

    [Parameter]
    public SwitchParameter Glob { get; set; }

    [Parameter]
    [ValidateRange(1, 1000)]
    public int ThrottleLimit { get; set; } = 1;

    [Parameter]
    [ValidateRange(1, 64)]
    public int Segments { get; set; } = 1;

    [Parameter(ParameterSetName = nameof(Uri), ValueFromPipelineByPropertyName = true)]
    [ToUrl]
    public string[]? Mirror { get; set; }

    [Parameter]
    [ValidateNotNull]
    public TransferSession? Session { get; set; }

    /// <summary>What all the URLs of this call share, so that its files are read once.</summary>
    private TransferRequest Template => field ??= Prepare((Session?.Defaults ?? new()) with { Conventions = TransferDefaults.Conventions });

    private OutputFiles Files => field ??= new(ResolvePath);

    protected override void BeginProcessing()
    {
        _runner = new(Session?.State);
        _scheduler = Schedule(_runner, ThrottleLimit);
        _progress = new(WriteProgress);
        _log = CreateLog() with { OnProgress = progress => Post(() => _progress.Update(progress)), OnChange = AskAsync };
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

    private protected override TransferRequest Overlay(TransferRequest request)
    {
        Refuse(new[] { Body, Form, InFile }.Count(source => source is not null) > 1, "Give only one of -Body, -Form and -InFile.");
        Refuse(InputObject is not null && (Body ?? Form ?? (object?)InFile) is not null, "Piped files are the body. Leave out -Body, -Form and -InFile.");
        Refuse(InputObject is not null && _isUriPiped, "Piped files need -Uri, the folder to upload to.");
        Refuse(Prune && _isOutFileShared, "-Prune takes one source for each -OutFile, or each source would remove the files of the others.");
        Refuse(Mirror is not null && (Uri.Length > 1 || Glob), "-Mirror gives other URLs of one file, so it takes one -Uri.");
        Refuse(Form is not null && !RequestBodies.SuitsForm(ContentType), $"-Form is sent as multipart, not as {ContentType}. -Body sends other types.");
        Refuse(Resume && Range is not null, "-Resume and -Range both say where to start. Give one of them.");
        request = base.Overlay(request);
        var method = Method is null ? request.Method : Method.Contains(' ') ? Method : Method.ToUpperInvariant();
        request = request with
        {
            Method = method,
            HeadOnly = method == "HEAD" || (request.HeadOnly && Method is null),
            Headers = RequestHeaders.Replace(request.Headers, RequestHeaders.Optional("Content-Type", ContentType is not null, ContentType)),
            Range = Range ?? request.Range,
            Recurse = Recurse || request.Recurse,
            Include = Include ?? request.Include,
            Exclude = Exclude ?? request.Exclude,
            Update = Update || request.Update,
            Prune = Prune || request.Prune,
            RemoveSource = RemoveSource || request.RemoveSource,
            MoveTo = MoveTo ?? request.MoveTo,
            Segments = Given(nameof(Segments)) ? Segments : request.Segments,
            Resume = Resume || request.Resume,
            IfModifiedSince = IfModifiedSince ?? request.IfModifiedSince,
            Output = OptionObjects.Merge(request.Output, OutputOption),

            // This is how scripts for Invoke-WebRequest read a redirect itself.
            Redirect = request is { Redirect.Maximum: 0, Http.OnError: HttpErrorAction.Ignore }
                ? request.Redirect with { Follow = false }
                : request.Redirect,
        };
        request = new RequestBodies(this, request).Apply(Body, Form, InFile ?? InputObject?.FullName);

        // RFC 9110, section 8.6. Without it, IIS and others answer 411.
        return Method is not null && request is { Body: null, Method: "POST" or "PUT" or "PATCH" }
            ? request with { Headers = RequestHeaders.Replace([new("Content-Length", "0")], request.Headers) }
            : request;
    }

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
            Wait(() => _scheduler!.SubmitAsync(request, item => Post(() => Write(item, request)), _log!));
        }
    }

    private void Write(object item, TransferRequest request)
    {
        if (item is TransferException failure)
        {
            // A job's failures are about its files.
            var target = request.IsJob() ? failure.Result?.Uri?.ToString() : null;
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

        WriteObject(item);
    }

    private TransferRequest WithOutput(TransferRequest request, string? outFile)
    {
        request = Checksum is null ? request : request with { Output = request.Output with { Checksum = Checksum } };
        request = outFile is null ? request : Files.Assign(request, outFile, isForSeveral: Uri.Length > 1 && !Glob);
        Refuse(request is { HeadOnly: true, Output.Checksum: not null }, "HEAD fetches no content for -Checksum to check.");
        Refuse(request is { Resume: true, Body: null, Output: { Path: null, Folder: null } }, "-Resume needs -OutFile, the file to continue.");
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
