using System.Management.Automation;
using PSTransfer.Engine.Audit;

namespace PSTransfer.Commands;

[Cmdlet(VerbsDiagnostic.Test, "TlsEndpoint")]
[OutputType(typeof(TlsEndpointReport), typeof(bool))]
public sealed class TestTlsEndpointCommand : EndpointCmdlet
{
    [Parameter]
    public SwitchParameter Quiet { get; set; }

    private protected override void Inspect(EndpointProbe probe, string target)
    {
        var report = Run(cancel => probe.TestAsync(target, cancel));
        WriteObject(Quiet ? report.IsValid : report);
    }
}
