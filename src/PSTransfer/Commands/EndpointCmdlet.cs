using System.Management.Automation;
using PSTransfer.Audit;
using PSTransfer.Engine.Audit;
using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Commands;

/// <summary>A cmdlet that looks at many TLS endpoints at once, and writes each result as it comes.</summary>
public abstract class EndpointCmdlet : ConnectionCmdlet
{
    // Targets are read ahead, so that a run of them on one slow host leaves others to go on with. That bounds memory, too.
    private const int ReadAheadFactor = 16;
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);

    private readonly Dictionary<RowTrust, Task<Survey>> _ofRows = [];
    private Call? _call;
    private bool _hasInputEnded;
    private bool _hasTarget;
    private bool _isPortUsed;
    private bool _isStartTlsUsed;

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [Alias("Url", "HostName", "ComputerName")]
    [AllowNull]
    [AllowEmptyString]
    [AllowEmptyCollection]
    public object?[]? Uri { get; set; }

    [Parameter]
    [ValidateRange(1, 65535)]
    public int? Port { get; set; }

    [Parameter]
    public StartTlsProtocol? StartTls { get; set; }

    [Parameter]
    public SwitchParameter AllAddresses { get; set; }

    [Parameter]
    [ValidateRange(1, 1000)]
    public int ThrottleLimit { get; set; } = 64;

    /// <summary>How long a result waits for those of earlier targets.</summary>
    private protected virtual TimeSpan Patience => TimeSpan.FromSeconds(1);

    /// <summary>Whether there is, or may yet be, more than one target.</summary>
    private protected bool IsFleet => _call!.Results.Added > 1 || (MyInvocation.ExpectingInput ? !_hasInputEnded : Uri?.Length > 1);

    protected override void BeginProcessing() => Attempt(null, () =>
    {
        Prepare();
        var (tls, route) = (Overlay(new TlsOptions()).WithPaths(ResolvePath), Overlay(new RouteOptions()).WithPaths(ResolvePath));
        if (AllAddresses && (route.UnixSocket ?? route.AbstractUnixSocket) is not null)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, "A Unix socket has no addresses. Leave out -AllAddresses.");
        }

        var hasOwnTimeout = Given(nameof(ConnectionTimeoutSeconds));
        if (hasOwnTimeout && TimeoutSec is { } seconds && seconds != ConnectionTimeoutSeconds)
        {
            WarnOnce("-TimeoutSec has no effect here beside -ConnectionTimeoutSeconds.");
        }

        var log = CreateLog();
        var survey = new Survey(Run(_ => Task.FromResult(new EndpointProbe(tls, route, log))), new(ThrottleLimit), AllAddresses)
        {
            HasOwnTimeout = hasOwnTimeout || TimeoutSec is not null || route.ConnectionTimeoutSeconds != new RouteOptions().ConnectionTimeoutSeconds,
        };
        var targets = new TargetReader(WarnOnce, hasDefaultPort: Port is not null, tls);
        _call = new(survey, tls, targets, new(Patience, TimeProvider.System), new(MyInvocation.MyCommand.Name, WriteProgress));
    });

    protected override void ProcessRecord()
    {
        if (_call is null)
        {
            return;
        }

        foreach (var item in Uri ?? [null])
        {
            Submit(_call, item);

            // The first result waits until it is known whether it is the only one, which decides its view.
            if (ThrottleLimit == 1 || _call.Results.Added > 1)
            {
                WriteResults(_call, leaving: ThrottleLimit == 1 ? 0 : ThrottleLimit * ReadAheadFactor);
            }
        }
    }

    protected override void EndProcessing()
    {
        _hasInputEnded = true;
        if (_call is not null)
        {
            WriteResults(_call, leaving: 0);
            _call.Progress.Close();
            WarnIfUnused(nameof(Port), _isPortUsed);
            WarnIfUnused(nameof(StartTls), _isStartTlsUsed);
        }
    }

    /// <summary>Checks the cmdlet's own parameters. If it throws, no target is looked at.</summary>
    private protected virtual void Prepare()
    {
    }

    /// <summary>Runs off the pipeline thread, and gives what that thread is to do with the result.</summary>
    private protected abstract Task<Action> InspectAsync(Survey survey, TransferUrl url, object? input, CancellationToken cancel);

    /// <summary>Follows the error for a target that could not be looked at.</summary>
    private protected virtual void WriteNoResult()
    {
    }

    private void WarnIfUnused(string parameter, bool isUsed)
    {
        if (Given(parameter) && !isUsed && _hasTarget)
        {
            WarnOnce($"-{parameter} was not used, because each target gives its own.");
        }
    }

    private void Submit(Call call, object? item)
    {
        try
        {
            foreach (var target in call.Targets.Read(item, isListed: MyInvocation.ExpectingInput || Uri?.Length > 1))
            {
                Track(call, target.Text, Start(call, target, TargetReader.InputOf(item)));
            }
        }
        catch (TransferException mistake)
        {
            Track(call, name: null, Task.FromException<Action>(mistake));
        }
    }

    private Task<Action> Start(Call call, EndpointAddress target, object? input)
    {
        try
        {
            var startTls = target.DeclinesStartTls ? null : target.StartTls ?? StartTls;
            var url = (target with { StartTls = startTls }).ToUrl(Port);
            _hasTarget = true;
            _isPortUsed |= url.Port == Port;
            _isStartTlsUsed |= startTls == StartTls;
            var survey = SurveyFor(call, target);
            return Task.Run(async () => await InspectAsync(await OfRowAsync(survey, url), url, input, StopToken));
        }
        catch (TransferException mistake)
        {
            return Task.FromException<Action>(mistake);
        }
    }

    // Rows that say the same share what is loaded for them. Paths are resolved here, since only this thread may.
    private Task<Survey> SurveyFor(Call call, EndpointAddress target)
    {
        if (target.Trust == RowTrust.None)
        {
            return Task.FromResult(call.Survey);
        }

        if (!_ofRows.TryGetValue(target.Trust, out var survey))
        {
            try
            {
                var tls = target.Trust.Over(call.Tls, ResolvePath);
                survey = Task.Run(() => call.Survey.With(tls));
            }
            catch (TransferException mistake)
            {
                survey = Task.FromException<Survey>(mistake);
            }

            _ofRows[target.Trust] = survey;
        }

        return survey;
    }

    private static async Task<Survey> OfRowAsync(Task<Survey> survey, TransferUrl url)
    {
        try
        {
            return await survey;
        }
        catch (TransferException mistake)
        {
            throw new TransferException(mistake.Code, $"The row of {url.HostAndPort} was not tested. {mistake.Message}".Split('\n'), mistake);
        }
    }

    private void Track(Call call, string? name, Task<Action> work)
    {
        var fill = call.Results.Reserve();
        work.ContinueWith(done => fill(() => Write(name, done)), StopToken, TaskContinuationOptions.ExecuteSynchronously, TaskScheduler.Default);
    }

    private void Write(string? name, Task<Action> done)
    {
        if (done.IsCompletedSuccessfully)
        {
            done.Result();
            return;
        }

        Attempt(name is null ? null : UrlText.WithoutSecrets(name), () => done.GetAwaiter().GetResult());
        WriteNoResult();
    }

    private void WriteResults(Call call, int leaving)
    {
        do
        {
            var wait = call.Results.Count > leaving ? Tick : TimeSpan.Zero;
            Run(cancel => call.Results.TakeAsync(wait, cancel)).ForEach(write => write());
            call.Progress.Update(call.Results.Finished, call.Results.Added, isTotalKnown: _hasInputEnded);
        }
        while (call.Results.Count > leaving);
    }

    private sealed record Call(Survey Survey, TlsOptions Tls, TargetReader Targets, ResultQueue<Action> Results, FleetProgress Progress);
}
