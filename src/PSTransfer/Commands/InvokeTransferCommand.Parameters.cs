using System.Collections;
using System.Management.Automation;
using PSTransfer.Completers;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

// The parameters, and how they are laid over a request.
public sealed partial class InvokeTransferCommand
{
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
    [Alias("Fo")]
    public IDictionary? Form { get; set; }

    // Scripts may abbreviate it so, which -Include would make ambiguous.
    [Parameter]
    [Alias("In")]
    [ValidateNotNullOrEmpty]
    public string? InFile { get; set; }

    [Parameter]
    public string? ContentType { get; set; }

    [Parameter(ValueFromPipelineByPropertyName = true)]
    [ValidateNotNullOrEmpty]
    public string? OutFile { get; set; }

    // Released scripts may shorten it so, which -ChecksumFile would make ambiguous.
    [Parameter(ValueFromPipelineByPropertyName = true)]
    [Alias("Ch", "Che", "Chec", "Check", "Checks", "Checksu")]
    [ValidateNotNullOrEmpty]
    public string? Checksum { get; set; }

    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? ChecksumFile { get; set; }

    [Parameter]
    public SwitchParameter Stream { get; set; }

    [Parameter]
    public SwitchParameter FollowRelLink { get; set; }

    [Parameter]
    [ValidateRange(1, int.MaxValue)]
    public int MaximumFollowRelLink { get; set; } = int.MaxValue;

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

    private protected override TransferRequest Overlay(TransferRequest request)
    {
        Refuse(new[] { Body, Form, InFile }.Count(source => source is not null) > 1, "Give only one of -Body, -Form and -InFile.");
        Refuse(
            InputObject is not null && (Body ?? Form ?? (object?)InFile) is not null, "Piped files are the body. Leave out -Body, -Form and -InFile.");
        Refuse(InputObject is not null && _isUriPiped, "Piped files need -Uri, the folder to upload to.");
        Refuse(Prune && _isOutFileShared, "-Prune takes one source for each -OutFile, or each source would remove the files of the others.");
        var hasManyTargets = (InFile ?? (object?)InputObject) is not null && (_isUriPiped || Uri.Length > 1 || Glob);
        Refuse(RemoveSource && hasManyTargets, "-RemoveSource takes one -Uri to upload to, or the others would find the file gone.");
        Refuse(Mirror is not null && (Uri.Length > 1 || Glob), "-Mirror gives other URLs of one file, so it takes one -Uri.");
        Refuse(
            Form is not null && !RequestBodies.SuitsForm(ContentType), $"-Form is sent as multipart, not as {ContentType}. -Body sends other types.");
        Refuse(Resume && Range is not null, "-Resume and -Range both say where to start. Give one of them.");
        Refuse(Given(nameof(MaximumFollowRelLink)) && !Given(nameof(FollowRelLink)), "-MaximumFollowRelLink needs -FollowRelLink.");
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
            Output = OptionObjects.Merge(request.Output, OutputOption) with { AsRecords = Stream },
            Http = FollowRelLink ? request.Http with { MaximumPages = MaximumFollowRelLink } : request.Http,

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
}
