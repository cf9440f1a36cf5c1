using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Files;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Curl;

/// <summary>Makes a command's requests ready for the engine: full paths, and streams in the place of <c>-</c>.</summary>
/// <param name="post">Has the pipeline thread run an action.</param>
internal sealed class CurlPlumbing(CurlContext context, CurlStreams streams, Action<Action> post) : IDisposable
{
    private readonly List<(string Path, ByteSink Sink)> _standIns = [];
    private (CurlOperation? Operation, TransferRequest Shared, ByteSink? Headers) _current;
    private DirectoryInfo? _folder;

    /// <summary>Looks for the faults that curl finds before it starts a transfer, and at which it gives up the whole command.</summary>
    public void Check(CurlTransfer transfer)
    {
        var request = transfer.Request;
        if (request.ParseUrl(request.Uri) is null)
        {
            // The engine names that fault, which comes before any other.
            return;
        }

        if (request.RemoteName() == "" && !request.Output.UseServerFileName)
        {
            throw new TransferException(TransferErrorCode.WriteError, $"{request} has no file name to save under. Name one with -o.");
        }

        if (request.Output is { DefaultFileName: { } name, UseServerFileName: false } && request.RemoteName() == name)
        {
            context.Warn($"{request} has no file name, so it is saved as '{name}'.");
        }

        // Opening a pipe would use it up.
        foreach (var path in FilesIn(request.Body).Select(name => context.Resolve(name)).Where(path => !FileKinds.IsDevice(path)))
        {
            Upload.OfSingle(new() { Path = path });
        }
    }

    public TransferRequest Prepare(CurlTransfer transfer)
    {
        var (request, operation) = (transfer.Request, transfer.Operation);
        if (_current.Operation != operation)
        {
            _current = (operation, WithStandIns(request).WithPaths(context.Resolve), OpenHeaderFile(operation));
        }

        var (output, headers) = (request.Output, _current.Headers);
        var body = output is { Path: null, Folder: null } ? streams.Output : streams.Standard(output.Path);
        if (body is not null && body == headers && output.IncludeHeaders)
        {
            (output, headers) = (output with { IncludeHeaders = false }, EachLineTwice(body));
        }

        output = body is null ? output.WithPaths(context.Resolve) : output with { Path = null, Stream = Forward(body) };

        // The operation's own options stay the same objects, as the engine caches what it loads for them.
        return _current.Shared with
        {
            Uri = request.Uri,
            DefaultScheme = request.DefaultScheme,
            Body = request.Body?.WithPaths(context.Resolve) ?? TelnetInput(request),

            // curl upgrades to TLS only when it is told to.
            UseTls = request.UseTls != StartTlsMode.Auto ? request.UseTls
                : request.Ftp.ProtectControlOnly ? StartTlsMode.Required
                : StartTlsMode.Never,
            Output = output with { HeaderStream = headers is null ? null : Forward(headers) },
            Resume = request.Resume && (body is null || request.Body is { IsUpload: true }),
        };
    }

    /// <summary>Passes on what the engine wrote to files that stood in for standard output.</summary>
    public void Drain()
    {
        foreach (var (path, sink) in _standIns.Where(each => File.Exists(each.Path)))
        {
            sink(File.ReadAllBytes(path));
            AtomicFile.Discard(path);
        }
    }

    public void Dispose() => _folder?.Delete(recursive: true);

    private static IEnumerable<string> FilesIn(RequestBody? body) =>
        body?.Parts?.SelectMany(part => FilesIn(part.Content)) ?? (body?.Path is { } path ? [path] : []);

    // With -i and -D - together, curl writes each line to both as it arrives.
    private static ByteSink EachLineTwice(ByteSink sink) => head =>
    {
        for (int length; head.Length > 0; head = head[length..])
        {
            length = head.IndexOf((byte)'\n') is >= 0 and var end ? end + 1 : head.Length;
            sink(head[..length]);
            sink(head[..length]);
        }
    };

    private ByteSink? OpenHeaderFile(CurlOperation operation) => operation.HeaderFile switch
    {
        null => null,
        "%" => streams.Error,
        var name => streams.Open(name, createFolders: operation.Request.Output.CreateFolders),
    };

    private RequestBody? TelnetInput(TransferRequest request) =>
        context.HasInput && CurlSchemes.TakesInput(request)
            ? new() { Stream = new MemoryStream(context.ReadLoosely("-")), IsUpload = true }
            : null;

    private Stream Forward(ByteSink sink) => sink == CurlStreams.Discard ? Stream.Null : new ForwardingStream(bytes => post(() => sink(bytes)));

    /// <summary>The engine keeps cookies and ETags in files alone, so private ones stand in for standard input and output.</summary>
    private TransferRequest WithStandIns(TransferRequest request) => request with
    {
        Http = request.Http with { EtagSaveFile = ForOutput(request.Http.EtagSaveFile) },
        Session = request.Session is not { } session ? null : session with
        {
            CookieFile = session.CookieFile?.Select(ForInput).ToArray(),
            CookieJar = ForOutput(session.CookieJar),
        },
    };

    private string ForInput(string name)
    {
        if (CurlContext.IsInput(name))
        {
            AtomicFile.Write(name = NewPath(), context.ReadLoosely("-"));
        }

        return name;
    }

    private string? ForOutput(string? name)
    {
        if (streams.Standard(name) is { } sink)
        {
            _standIns.Add((name = NewPath(), sink));
        }

        return name;
    }

    private string NewPath() => Path.Combine((_folder ??= Directory.CreateTempSubdirectory("pstransfer-")).FullName, Path.GetRandomFileName());
}
