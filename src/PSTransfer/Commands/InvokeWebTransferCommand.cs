using System.Collections;
using System.Management.Automation;
using PSTransfer;
using PSTransfer.Commands;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.StandIns;

// PowerShell ends every FullyQualifiedErrorId with the cmdlet's class, and scripts compare the whole id. So this class has the original's name.
namespace Microsoft.PowerShell.Commands;

[Cmdlet(VerbsLifecycle.Invoke, "WebTransfer", DefaultParameterSetName = Standard)]
[OutputType(typeof(BasicHtmlWebResponseObject))]
public sealed class InvokeWebRequestCommand : StandInCmdlet
{
    [Parameter]
    [Alias("F")]
    public override IDictionary? Form { get; set; }

    [Parameter]
    [Alias("Res")]
    public override SwitchParameter Resume { get; set; }

    private protected override void WriteAnswer(HttpResponseMessage response, byte[] content, TransferResult result)
    {
        var stream = new MemoryStream(content, 0, content.Length, writable: true, publiclyVisible: true);
        var page = ResponseMessages.IsText(response)
            ? new BasicHtmlWebResponseObject(response, stream, Timeout.InfiniteTimeSpan, StopToken)
            : new WebResponseObject(response, stream, Timeout.InfiniteTimeSpan, StopToken);
        stream.Position = 0;

        // Their setters are internal, and PowerShell 7.4 has no OutFile.
        typeof(WebResponseObject).GetProperty(nameof(page.RelationLink))!.SetValue(page, LinksOf(result, response.RequestMessage!.RequestUri!));
        typeof(WebResponseObject).GetProperty(nameof(OutFile))?.SetValue(page, result.Path);
        WriteObject(page);
    }

    private static Dictionary<string, string> LinksOf(TransferResult result, Uri location)
    {
        var links = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var link in WebLink.Parse(result.Headers.GetValueOrDefault("Link") ?? []))
        {
            if (Uri.TryCreate(location, link.Target, out var target))
            {
                links.TryAdd(link.Relation, target.AbsoluteUri);
            }
        }

        return links;
    }
}
