using System.Management.Automation;
using PSTransfer.Curl;
using PSTransfer.CurlSyntax;
using PSTransfer.Hosting;
using PSTransfer.Objects;

namespace PSTransfer.Commands;

[Cmdlet(VerbsData.ConvertFrom, "CurlCommand")]
[OutputType(typeof(TransferRequest), typeof(string))]
public sealed class ConvertFromCurlCommandCommand : AsyncCmdlet
{
    private const int MaximumLength = 20_000_000;

    private readonly List<string> _lines = [];

    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    [AllowEmptyString]
    public string[] Command { get; set; } = [];

    [Parameter]
    public CommandShell? Shell { get; set; }

    [Parameter]
    public SwitchParameter AsScript { get; set; }

    // Get-Clipboard and Get-Content give one command as many lines.
    protected override void ProcessRecord() => _lines.AddRange(Command);

    protected override void EndProcessing() => Attempt(null, () =>
    {
        foreach (var command in Read(string.Join('\n', _lines.Select(line => line.TrimStart(SavedText.Mark)))))
        {
            Attempt(null, () => Convert(command));
        }
    });

    private List<ShellCommand> Read(string text)
    {
        var shell = text.Length <= MaximumLength ? Shell ?? ShellScript.Guess(text) : throw Usage.Error("The text is longer than 20 MB.");
        Action<string, ShellScript> read = shell switch
        {
            CommandShell.Bash => BashReader.Read,
            CommandShell.Cmd => CmdReader.Read,
            _ => PowerShellReader.Read,
        };
        var script = new ShellScript(new WarningLimit(WarnOnce).Warn);
        read(text, script);
        return script.CurlCommands();
    }

    private void Convert(ShellCommand pasted)
    {
        var command = new CurlCommand(new()
        {
            Resolve = ResolvePath,
            Schemes = EngineView.SchemeNames,
            ReadInput = () => ArgumentBytes.Encode(
                pasted.Input ?? throw Usage.Error("The command reads standard input, which the text does not hold. Name a file.")),
            ReadVariable = name => throw Usage.Error($"a pasted command may not read the environment; write --variable {name}=<value>"),
            AskPassword = NoPassword,
            Warn = new WarningLimit(WarnOnce).Warn,
            IsForLater = AsScript,
        });
        CurlParser.Parse(command, pasted.Words);
        if (command.OptionsBeyondRequests() is [_, ..] options)
        {
            WarnOnce($"A request has no place for {string.Join(", ", options)}. Invoke-Curl runs the command as it is.");
        }

        var transfers = command.Transfers().Select(transfer => WithoutStandardStreams(transfer.WithoutUnsentData()));
        WriteObject(AsScript ? ScriptWriter.Write(transfers) : transfers.Select(each => UrlLogins.MoveOut(each.Request)), enumerateCollection: true);
    }

    /// <summary>What curl would print is in the result, the headers too.</summary>
    private static CurlTransfer WithoutStandardStreams(CurlTransfer transfer)
    {
        var request = transfer.Request;
        if ((request.Session?.CookieFile ?? []).Append(request.Session?.CookieJar).Append(request.Http.EtagSaveFile).Contains("-"))
        {
            throw Usage.Error("A request cannot keep cookies or an ETag in '-'. Name a file.");
        }

        return transfer with
        {
            Request = request with
            {
                Output = request.Output is { Path: null, Folder: null } ? new() : request.Output,
                Body = request.Body is { Stream: MemoryStream input } body ? body with { Stream = null, Bytes = input.ToArray() } : request.Body,
            },
        };
    }

    private string? NoPassword(string user)
    {
        if (!AsScript)
        {
            WarnOnce($"curl would ask for the password of '{user}'. Give it to Invoke-Transfer, with -Credential or -ProxyCredential.");
        }

        return null;
    }
}
