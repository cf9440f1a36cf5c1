using System.Management.Automation;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Commands;

[Cmdlet(VerbsCommon.Get, "ServerCertificate")]
[OutputType(typeof(CertificateInfo))]
public sealed class GetServerCertificateCommand : EndpointCmdlet
{
    [Parameter]
    public SwitchParameter Chain { get; set; }

    private protected override async Task<Action> InspectAsync(Survey survey, TransferUrl url, object? input, CancellationToken cancel)
    {
        var nodes = await survey.GetChainsAsync(url, cancel);
        return () => Array.ForEach(nodes, node => Attempt(url.ToString(), () =>
            WriteObject(node.Failure is null ? node.Chain.Take(Chain ? node.Chain.Count : 1) : throw node.Failure, enumerateCollection: true)));
    }
}
