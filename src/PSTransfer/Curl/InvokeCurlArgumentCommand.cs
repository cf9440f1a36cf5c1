using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Host;
using System.Security;
using PSTransfer.CurlSyntax;
using PSTransfer.Engine.Transfers;
using PSTransfer.Hosting;

namespace PSTransfer.Curl;

/// <summary>The body of the Invoke-Curl function. The manifest does not export it.</summary>
[Cmdlet(VerbsLifecycle.Invoke, "CurlArgument")]
public sealed class InvokeCurlArgumentCommand : AsyncCmdlet, IPipeline
{
    // PowerShell shows an error of this name as its text alone.
    private const string ProgramError = "NativeCommandErrorMessage";

    private readonly List<string> _earlyWarnings = [];
    private Action<string>? _warn;
    private Action<TransferException>? _writeFailure;
    private CurlRun? _run;
    private StandardInput? _input;

    [Parameter]
    public object?[] Argument { get; set; } = [];

    [Parameter]
    public string?[] Statement { get; set; } = [];

    [Parameter]
    public InvocationInfo?[] Call { get; set; } = [];

    [Parameter]
    public object? Processor { get; set; }

    [Parameter]
    public object?[]? InputObject { get; set; }

    [Parameter(Mandatory = true)]
    public Cmdlet ErrorWriter { get; set; } = null!;

    /// <summary>PowerShell's object for the running command. The function has to ask, as it is this cmdlet's once that runs.</summary>
    public static object? CurrentProcessor(EngineIntrinsics engine) => Hidden.Get(engine, "_context.CurrentCommandProcessor");

    void IPipeline.Post(Action action) => Post(action);

    TransferScheduler IPipeline.Schedule(TransferRunner runner, int limit, int limitPerHost) => Schedule(runner, limit, limitPerHost);

    void IPipeline.Wait(Func<Task> start) => Wait(start);

    void IPipeline.Pause(TimeSpan time) => Wait(() => Task.Delay(time, StopToken));

    void IPipeline.WriteFailure(TransferException failure) => _writeFailure!(failure);

    protected override void EndProcessing()
    {
        // A later command that stops the pipeline early must not find an older command's code.
        SetExitCode(0);
        var errorLines = new LineSplitter(WriteErrorLine);
        var output = new StandardOutput(new(this, Statement.FirstOrDefault()), WriteObject, WarnOnce);
        using var streams = new CurlStreams(output, errorLines, ResolveName);
        _warn = new WarningLimit(_earlyWarnings.Add).Warn;
        var command = new CurlCommand(new()
        {
            Resolve = ResolveName,
            Schemes = EngineView.SchemeNames,
            ReadInput = () => ReadInput(keepsLineEnds: true),
            ReadInputLines = () => ReadInput(keepsLineEnds: false),
            HasInput = InputObject is not null,
            ReadVariable = Environment.GetEnvironmentVariable,
            AskPassword = AskPassword,
            Warn = message => _warn(message),
        });
        _writeFailure = failure => WriteFailure(failure, command.ErrorFile is null ? null : streams.Error, errorLines);
        var exitCode = Parse(command, streams) ?? Run(command, streams);
        SetExitCode(exitCode);
        try
        {
            streams.Flush();
        }
        catch (TransferException failure)
        {
            _writeFailure(failure);
            SetExitCode((int)failure.Code);
        }
    }

    private protected override void CleanUp() => _run?.Dispose();

    /// <summary>Gives an exit code if the arguments are at fault.</summary>
    private int? Parse(CurlCommand command, CurlStreams streams)
    {
        TransferException? fault = null;
        try
        {
            var arguments = TypedArguments.Recover(Argument, Statement);
            CurlParser.ParseDefaults(command, arguments);
            CurlParser.Parse(command, arguments);
            streams.Error = command.ErrorFile is { } name ? streams.Open(name) : streams.Error;
        }
        catch (TransferException failure)
        {
            (fault, command.ErrorFile) = (failure, null);
        }

        // Only now is it known whether warnings are wanted, and where.
        _warn = message => CurlStreams.Write(streams.Error, command.Silent ? "" : $"Warning: {PrintableText.Lines(message)}\n");
        _earlyWarnings.ForEach(_warn);
        if (fault is not null)
        {
            _writeFailure!(fault);
        }

        return (int?)fault?.Code;
    }

    private int Run(CurlCommand command, CurlStreams streams)
    {
        if (command.ShowVersion || command.Answer is not null)
        {
            WriteObject(command.Answer ?? CurlVersion.Lines(), enumerateCollection: true);
            return 0;
        }

        _run = new(command, streams, this);
        return _run.Run();
    }

    // Outside Windows, a name such as log-12:30.txt is a file's unless there is such a drive.
    private string ResolveName(string name) => ResolvePath(
        !OperatingSystem.IsWindows() && name.Split(':') is [var drive, _, ..] && !drive.Contains('/') && !name.Contains("::")
        && !SessionState.Drive.GetAll().Any(each => each.Name.Equals(drive, StringComparison.OrdinalIgnoreCase))
            ? $"./{name}"
            : name);

    private void SetExitCode(int code) => SessionState.PSVariable.Set("global:LASTEXITCODE", code);

    private void WriteFailure(TransferException failure, ByteSink? redirected, LineSplitter errorLines)
    {
        var text = $"curl: ({(int)failure.Code}) {string.Join('\n', CurlAdvice.Translate(failure.Lines))}";
        if (redirected is not null)
        {
            CurlStreams.Write(redirected, text + "\n");
            return;
        }

        errorLines.Flush();
        var shown = new TransferException(failure.Code, text.Split('\n'), failure.InnerException)
        {
            Findings = failure.Findings,
            Result = failure.Result,
        };
        ErrorWriter.WriteError(new(shown, ProgramError, ErrorRecords.From(failure, null).CategoryInfo.Category, null));
    }

    private void WriteErrorLine(string line)
    {
        var record = new ErrorRecord(new RemoteException(line), ProgramError, ErrorCategory.NotSpecified, line);
        ErrorWriter.WriteError(record);

        // Traces and warnings are not errors, and would push the real ones out.
        (GetVariableValue("global:Error") as IList)?.Remove(record);
    }

    private byte[] ReadInput(bool keepsLineEnds)
    {
        if (InputObject is null)
        {
            WarnOnce("Nothing was piped to Invoke-Curl, so its standard input is empty.");
        }

        _input ??= new(InputObject ?? [], () => Upstream.Program(Processor, Call, InvokeCommand), WarnOnce);
        return _input.Read(keepsLineEnds);
    }

    private string AskPassword(string user)
    {
        var field = new FieldDescription($"Password for '{PrintableText.Line(user)}'");
        field.SetParameterType(typeof(SecureString));
        var answers = Prompts.Ask(Host, () => Host.UI.Prompt("", "", [field]));
        if (answers is null)
        {
            _warn!($"There is no way to ask for the password of '{user}' here, so it is empty.");
        }

        return (answers?.GetValueOrDefault(field.Name)?.BaseObject as SecureString).Reveal() ?? "";
    }
}
