namespace PSTransfer.CurlSyntax;

/// <summary>A parsed command line: its global options, and its operations, which --next separates.</summary>
internal sealed class CurlCommand(CurlContext context)
{
    private const int MaximumOperations = 100_000;

    public CurlContext Context => context;

    public List<CurlOperation> Operations { get; } = [new(context)];

    /// <summary>The operation that options go to.</summary>
    public CurlOperation Operation => Operations[^1];

    public TransferRequest Request => Operation.Request;

    public CurlVariables Variables { get; } = new(context);

    public int ConfigDepth { get; set; }

    public int ConfigCount { get; set; }

    /// <summary>Lines that were asked for in place of transfers, such as help.</summary>
    public IEnumerable<string>? Answer { get; set; }

    public bool ShowVersion { get; set; }

    public bool Silent { get; set; }

    public bool ShowError { get; set; }

    public bool NoProgress { get; set; }

    public string? ErrorFile { get; set; }

    public TraceStyle Trace { get; set; }

    /// <summary>Unset, the trace goes to standard error.</summary>
    public string? TraceFile { get; set; }

    /// <summary>How often the last -v was repeated in its word.</summary>
    public int Verbosity { get; set; }

    public bool TraceTime { get; set; }

    public bool TraceIds { get; set; }

    public bool FailEarly { get; set; }

    public bool Parallel { get; set; }

    public int ParallelMaximum { get; set; } = 50;

    /// <summary>Zero sets no limit.</summary>
    public int ParallelMaximumPerHost { get; set; }

    /// <summary>The least time from the start of one transfer to the next.</summary>
    public TimeSpan Interval { get; set; }

    public void Next()
    {
        if (Operation.HasUrl)
        {
            Operations.Add(Operations.Count < MaximumOperations ? new(context) : throw Usage.Error($"is given more than {MaximumOperations} times"));
        }
        else if (ConfigDepth == 0)
        {
            // A config file may start each of its groups with "next".
            throw Usage.Error("missing URL before --next");
        }
    }

    /// <summary>The options given that shape a result and yet belong to no request.</summary>
    public string[] OptionsBeyondRequests() =>
    [
        .. new[]
        {
            Operations.Exists(each => each.WriteOut is not null) ? "--write-out" : null,
            Operations.Exists(each => each.HeaderFile is not null) ? "--dump-header" : null,
            Operations.Exists(each => each.SaveAttributes) ? "--xattr" : null,
            TraceFile is not null ? "--trace" : null,
            ErrorFile is not null ? "--stderr" : null,
            Interval > TimeSpan.Zero ? "--rate" : null,
            ParallelMaximumPerHost > 0 ? "--parallel-max-host" : null,
            FailEarly ? "--fail-early" : null,
        }.OfType<string>(),
    ];

    /// <summary>Made one by one, so a fault in a later operation stops the command only when it is reached, as in curl.</summary>
    public IEnumerable<CurlTransfer> Transfers()
    {
        var urlNumber = 0;
        foreach (var operation in Operations)
        {
            var template = RequestBuilder.Complete(operation.HasUrl ? operation : throw Usage.Error("no URL specified"));
            foreach (var target in operation.Targets)
            {
                if (target.Url is null)
                {
                    context.Warn("Got more output options than URLs");
                    break;
                }

                foreach (var transfer in CurlTransfer.Expand(operation, template, target, urlNumber++))
                {
                    yield return transfer;
                }
            }
        }
    }
}

internal enum TraceStyle
{
    None,
    Verbose,
    Hex,
    Ascii,
}
