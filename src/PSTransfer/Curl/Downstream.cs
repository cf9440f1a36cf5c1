using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;
using PSTransfer.Hosting;

namespace PSTransfer.Curl;

/// <summary>What takes a command's output. A function or a script hands its own pipe to the commands in it, so this sees through them.</summary>
internal sealed class Downstream(Cmdlet writer, string? statement)
{
    // These give on the lines that they are given, or text made of them.
    private static readonly string[] Filters = ["ForEach-Object", "Where-Object", "Select-Object", "Tee-Object", "Out-String", "Write-Output"];

    private readonly object? _pipe = Hidden.Get(writer.CommandRuntime, "OutputPipe");

    /// <summary>Whether arrays of bytes arrive as bytes.</summary>
    public bool TakesBytes => Reader(_pipe) is var reader && Info(reader) switch
    {
        ApplicationInfo => Hidden.Get(reader, "_isMiniShell") is not true,
        CmdletInfo { Name: "Set-Content" or "Add-Content" } => LanguagePrimitives.IsTrue(Parameter(reader, "AsByteStream")),
        FunctionInfo { Name: "Invoke-Curl" } => true,
        _ => false,
    };

    /// <summary>The standard input of the program that comes next.</summary>
    public StreamWriter? ProgramInput => TakesBytes ? Hidden.Get(Reader(_pipe), "_inputWriter._streamWriter") as StreamWriter : null;

    /// <summary>The open file of the call's own <c>&gt;</c> or <c>&gt;&gt;</c>, which a program would fill byte for byte.</summary>
    public StreamWriter? RedirectedFile =>
        Hidden.Get(Redirection(_pipe), "Command._sw") is StreamWriter file && file.Encoding.Preamble.IsEmpty && HasOwnRedirection ? file : null;

    /// <summary>The name of the command that would save the lines or hand them to a program, if there is one.</summary>
    public string? Saver
    {
        get
        {
            for (var reader = Reader(_pipe); Info(reader) is { } command; reader = Reader(Hidden.Get(reader, "CommandRuntime.OutputPipe")))
            {
                var isTee = command.Name == "Tee-Object" && Parameter(reader, "Variable") is null;
                if (isTee || command is ApplicationInfo or CmdletInfo { Name: "Out-File" or "Set-Content" or "Add-Content" })
                {
                    return command.Name;
                }

                if (!Filters.Contains(command.Name))
                {
                    break;
                }
            }

            return null;
        }
    }

    private bool HasOwnRedirection =>
        Parser.ParseInput(statement ?? "", out _, out _).Find(ast => ast is CommandAst, false) is CommandAst call
        && call.Redirections.Any(each => each is FileRedirectionAst { FromStream: RedirectionStream.Output or RedirectionStream.All });

    private static object? Reader(object? pipe) => Hidden.Get(pipe, "DownstreamCmdlet") ?? Redirection(pipe);

    // PowerShell redirects through a pipeline of its own, which holds Out-File.
    private static object? Redirection(object? pipe) => Hidden.Get(pipe, "PipelineProcessor._commands") is IList { Count: > 0 } list ? list[0] : null;

    private static CommandInfo? Info(object? reader) => Hidden.Get(reader, "CommandInfo") as CommandInfo;

    private static object? Parameter(object? reader, string name) =>
        (Hidden.Get(reader, "Command") as PSCmdlet)?.MyInvocation.BoundParameters.GetValueOrDefault(name);
}
