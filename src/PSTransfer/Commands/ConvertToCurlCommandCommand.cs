using System.Management.Automation;
using PSTransfer.Curl;
using PSTransfer.CurlSyntax;
using PSTransfer.Hosting;

namespace PSTransfer.Commands;

[Cmdlet(VerbsData.ConvertTo, "CurlCommand")]
[OutputType(typeof(string))]
public sealed class ConvertToCurlCommandCommand : AsyncCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    public TransferRequest[] Request { get; set; } = [];

    [Parameter]
    public CommandShell Shell { get; set; }

    [Parameter]
    public SwitchParameter IncludeSecrets { get; set; }

    protected override void ProcessRecord()
    {
        foreach (var request in Request)
        {
            Attempt(request.ToString(), () =>
            {
                var spelledOut = request.WithTlsSpelledOut();
                WriteObject(CurlWriter.Command(IncludeSecrets ? spelledOut : spelledOut.Masked(), Shell, WarnOnce));
            });
        }
    }
}
