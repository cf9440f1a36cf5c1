using System.Management.Automation;
using PSTransfer.Engine.Audit;

namespace PSTransfer.Commands;

/// <summary>A cmdlet that looks at TLS endpoints, one after the other, and sends them no request.</summary>
public abstract class EndpointCmdlet : ConnectionCmdlet
{
    private EndpointProbe? _probe;

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true, ValueFromPipelineByPropertyName = true)]
    [Alias("Url")]
    [AllowEmptyString]
    public string[] Uri { get; set; } = [];

    protected override void BeginProcessing() => Attempt(null, () =>
    {
        var (tls, route) = (Overlay(new TlsOptions()).WithPaths(ResolvePath), Overlay(new RouteOptions()).WithPaths(ResolvePath));
        var log = CreateLog();
        _probe = Run(_ => Task.FromResult(new EndpointProbe(tls, route, log)));
    });

    protected override void ProcessRecord()
    {
        // A list from a file has blank lines; an empty argument is a mistake.
        foreach (var target in Uri.Where(target => _probe is not null && !(MyInvocation.ExpectingInput && string.IsNullOrWhiteSpace(target))))
        {
            Attempt(UrlText.WithoutSecrets(target), () => Inspect(_probe!, target));
        }
    }

    private protected abstract void Inspect(EndpointProbe probe, string target);
}
