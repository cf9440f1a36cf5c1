namespace PSTransfer.CurlSyntax;

/// <summary>The options between one --next and another. What has a place in a request goes straight into <see cref="Request"/>.</summary>
internal sealed class CurlOperation(CurlContext context)
{
    private Dictionary<string, List<object>>? _lists;
    private int _urls, _outputs, _uploads;

    public CurlContext Context => context;

    public TransferRequest Request { get; } = CurlDefaults.Request();

    public List<CurlTarget> Targets { get; } = [];

    public bool HasUrl => _urls > 0;

    public PostData Data { get; } = new(context);

    public PostData Query { get; } = new(context);

    public FormBuilder Form { get; } = new(context);

    public bool DataInQuery { get; set; }

    public bool IsJson { get; set; }

    public bool ConvertLineEnds { get; set; }

    public string? UserAgent { get; set; }

    public string? Referer { get; set; }

    public string? DefaultScheme { get; set; }

    public bool NoGlob { get; set; }

    public bool NoKeepAlive { get; set; }

    public bool RemoteNameAll { get; set; }

    public bool SkipExisting { get; set; }

    public string? OutputFolder { get; set; }

    public string? HeaderFile { get; set; }

    public string? WriteOut { get; set; }

    public bool SaveAttributes { get; set; }

    public void AddUrl(string url) => TargetAt(_urls++).Url = url;

    /// <summary>A URL from a file is no pattern, and is saved under its own name.</summary>
    public void AddListedUrl(string url)
    {
        var target = TargetAt(_urls++);
        (target.Url, target.IsListed, target.UseRemoteName) = (url, true, target.Output is null);
    }

    public void DiscardOutput()
    {
        AddOutput(OperatingSystem.IsWindows() ? "NUL" : "/dev/null", useRemoteName: false);
        Targets[_outputs - 1].IsDiscarded = true;
    }

    /// <summary>Adds to a list of the request, which gets it in one piece from <see cref="SetLists"/>.</summary>
    public void Append(string path, IEnumerable<object> values)
    {
        _lists ??= [];
        _lists.TryAdd(path, []);
        _lists[path].AddRange(values);
    }

    public void SetLists()
    {
        foreach (var (path, values) in _lists ?? [])
        {
            RequestProperty.Set(Request, path, path switch
            {
                "Http.Cookie" => string.Join(';', values),
                "Headers" or "Route.ProxyHeaders" => values.Cast<RequestHeader>().ToArray(),
                _ => (object)values.Cast<string>().ToArray(),
            });
        }
    }

    public void AddUpload(string name) => TargetAt(_uploads++).Upload = name == "" ? null : name;

    public void AddOutput(string? name, bool useRemoteName)
    {
        var target = TargetAt(_outputs++);
        (target.Output, target.UseRemoteName) = (name, useRemoteName);
    }

    private CurlTarget TargetAt(int index)
    {
        if (index == Targets.Count)
        {
            Targets.Add(new() { UseRemoteName = RemoteNameAll });
        }

        return Targets[index];
    }
}

/// <summary>The first URL goes with the first output and the first upload, wherever each stands, and so on.</summary>
internal sealed class CurlTarget
{
    public string? Url { get; set; }

    public string? Output { get; set; }

    public bool UseRemoteName { get; set; }

    public bool IsDiscarded { get; set; }

    /// <summary>Its URL is a line of a file: no glob, and saved even if it has no file name.</summary>
    public bool IsListed { get; set; }

    public string? Upload { get; set; }
}
