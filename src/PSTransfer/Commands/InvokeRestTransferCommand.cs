using System.Management.Automation;
using PSTransfer;
using PSTransfer.Commands;
using PSTransfer.Engine.HttpMessages.Documents;
using PSTransfer.StandIns;

// PowerShell ends every FullyQualifiedErrorId with the cmdlet's class, and scripts compare the whole id. So this class has the original's name.
namespace Microsoft.PowerShell.Commands;

[Cmdlet(VerbsLifecycle.Invoke, "RestTransfer", DefaultParameterSetName = Standard)]
public sealed class InvokeRestMethodCommand : StandInCmdlet
{
    [Parameter]
    [Alias("FL")]
    public SwitchParameter FollowRelLink { get; set; }

    [Parameter]
    [Alias("ML")]
    [ValidateRange(1, int.MaxValue)]
    public int MaximumFollowRelLink { get; set; } = int.MaxValue;

    [Parameter]
    [Alias("RHV")]
    public string? ResponseHeadersVariable { get; set; }

    [Parameter]
    public string? StatusCodeVariable { get; set; }

    private protected override int? MostPages => FollowRelLink ? MaximumFollowRelLink : null;

    private protected override void WriteAnswer(HttpResponseMessage response, byte[] content, TransferResult result)
    {
        if (!Feeds.TryRead(content, WriteObject, WarnOnce))
        {
            var encoding = ResponseMessages.EncodingOf(response, content);
            WriteDebug($"WebResponse content encoding: {encoding.WebName} ({encoding.EncodingName}) CodePage: {encoding.CodePage}");
            WriteObject(RestContent.Parse(encoding.GetString(content)));
        }
    }

    private protected override void SetVariables(HttpResponseMessage response)
    {
        if (!string.IsNullOrEmpty(StatusCodeVariable))
        {
            SessionState.PSVariable.Set(StatusCodeVariable, (int)response.StatusCode);
        }

        if (!string.IsNullOrEmpty(ResponseHeadersVariable))
        {
            var headers = response.Headers.Concat(response.Content.Headers);
            SessionState.PSVariable.Set(ResponseHeadersVariable, headers.ToDictionary(StringComparer.OrdinalIgnoreCase));
        }
    }
}
