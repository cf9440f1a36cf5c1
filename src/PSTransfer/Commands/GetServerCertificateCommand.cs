using System.Management.Automation;
using PSTransfer.Engine.Audit;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Get, "ServerCertificate")]
[OutputType(typeof(CertificateInfo))]
public sealed class GetServerCertificateCommand : EndpointCmdlet
{
    [Parameter]
    public SwitchParameter Chain { get; set; }

    private protected override void Inspect(EndpointProbe probe, string target)
    {
        var chain = Run(cancel => probe.GetChainAsync(target, cancel));
        WriteObject(Chain ? chain : chain.Take(1), enumerateCollection: true);
    }
}
