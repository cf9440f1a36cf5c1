using System.Management.Automation;
using PSTransfer.Completers;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Audit.Policies;
using PSTransfer.Engine.Urls;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsDiagnostic.Test, "TlsEndpoint")]
[OutputType(typeof(TlsEndpointReport), typeof(bool))]
public sealed class TestTlsEndpointCommand : EndpointCmdlet
{
    private TlsPolicy? _policy;
    private Baseline? _baseline;

    [Parameter]
    public SwitchParameter Scan { get; set; }

    [Parameter]
    [ValidateNotNull]
    [ArgumentCompleter(typeof(PolicyCompleter))]
    public object? Policy { get; set; }

    [Parameter]
    [ValidateRange(0, 100_000)]
    public int? MinimumDaysRemaining { get; set; }

    [Parameter]
    public PSObject?[]? Baseline { get; set; }

    [Parameter]
    public SwitchParameter Quiet { get; set; }

    // Only its place tells which target a Boolean is about.
    private protected override TimeSpan Patience => Quiet ? TimeSpan.MaxValue : base.Patience;

    private protected override void Prepare()
    {
        _policy = Policy is null && MinimumDaysRemaining is null ? null : TlsPolicy.Parse(PowerShellValues.Unwrap(Policy), MinimumDaysRemaining);
        if (Scan && Quiet && _policy is not { NeedsScan: true })
        {
            WarnOnce("What -Scan finds are warnings, which do not change the answer of -Quiet. To fail weak settings, add -Policy Intermediate.");
        }

        // The first run of a scheduled check has no earlier reports, and all its endpoints are new.
        var earlier = Baseline?.OfType<PSObject>()
            .Select(each => new EarlierReport(Rehydration.ToReport(each), each.Properties[nameof(TlsEndpointReport.ServerName)] is not null));
        _baseline = Given(nameof(Baseline)) ? new(earlier ?? []) : null;
        if (_baseline is not null && Quiet)
        {
            WarnOnce("-Baseline does not change the answer of -Quiet. Leave that out, and look at each report's Changes.");
        }
    }

    private protected override async Task<Action> InspectAsync(Survey survey, TransferUrl url, object? input, CancellationToken cancel)
    {
        var tested = await survey.TestAsync(url, Scan, _policy, cancel);
        var reports = Array.ConvertAll(tested, report => (_baseline?.Compare(report) ?? report) with { InputObject = input });
        return Quiet ? () => WriteObject(reports.All(report => report.IsValid)) : () => Array.ForEach(reports, WriteReport);
    }

    private protected override void WriteNoResult()
    {
        if (Quiet)
        {
            WriteObject(false);
        }
    }

    private void WriteReport(TlsEndpointReport report)
    {
        var shown = new PSObject(report);
        if (IsFleet || AllAddresses)
        {
            // The name selects the table, where a single report is shown as a list.
            shown.TypeNames.Insert(0, "PSTransfer.TlsEndpointReport#Fleet");
        }

        WriteObject(shown);
    }
}
