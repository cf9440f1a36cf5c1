using System.Management.Automation;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

/// <summary>A cmdlet that reads files, given by wildcard, literally, or down the pipeline.</summary>
public abstract class PathCmdlet : AsyncCmdlet
{
    [Parameter(ParameterSetName = nameof(Path), Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true)]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string[]? Path { get; set; }

    [Parameter(ParameterSetName = nameof(LiteralPath), Mandatory = true, ValueFromPipelineByPropertyName = true)]
    [Alias("PSPath")]
    public string[]? LiteralPath { get; set; }

    protected override void ProcessRecord()
    {
        if ((LiteralPath ?? Path) is not { } paths)
        {
            Attempt(null, ProcessDefault);
            return;
        }

        foreach (var path in paths)
        {
            Attempt(path, () => ProcessPattern(path));
        }
    }

    /// <summary>Runs for each path as it was given.</summary>
    private protected virtual void ProcessPattern(string path)
    {
        foreach (var match in LiteralPath is null ? this.Expand(path, ResolvePath) : [ResolvePath(path)])
        {
            Attempt(match, () => ProcessPath(match));
        }
    }

    private protected abstract void ProcessPath(string path);

    /// <summary>Runs when no path is given.</summary>
    private protected abstract void ProcessDefault();
}
