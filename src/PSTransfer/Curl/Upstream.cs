using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;
using PSTransfer.Hosting;

namespace PSTransfer.Curl;

/// <summary>What a command's input comes from.</summary>
internal static class Upstream
{
    private const int MaximumDepth = 2;

    /// <summary>The program that is piped to the call, or to a function around it that passes on its <c>$input</c>.</summary>
    /// <param name="processor">PowerShell's object for the running call.</param>
    /// <param name="calls">The call, then the calls around it.</param>
    public static string? Program(object? processor, IEnumerable<InvocationInfo?> calls, CommandInvocationIntrinsics commands)
    {
        if (Hidden.Get(processor, "CommandRuntime.PipelineProcessor._commands") is IList pipeline && pipeline.IndexOf(processor) is > 0 and var index)
        {
            return ProgramOf(Hidden.Get(pipeline[index - 1], "CommandInfo") as CommandInfo, commands, MaximumDepth);
        }

        var source = calls.Select(ElementBefore).FirstOrDefault(element => !IsInputVariable(element));
        return ProgramOf(Resolve(source, commands), commands, MaximumDepth);
    }

    /// <summary>The command if it is a program, or else the program with which a function or a script ends.</summary>
    private static string? ProgramOf(CommandInfo? command, CommandInvocationIntrinsics commands, int depth)
    {
        command = (command as AliasInfo)?.ResolvedCommand ?? command;
        var body = command switch
        {
            FunctionInfo function => function.ScriptBlock.Ast,
            ExternalScriptInfo file => file.ScriptBlock.Ast,
            ScriptInfo block => block.ScriptBlock.Ast,
            _ => null,
        };
        var statements = (((body as FunctionDefinitionAst)?.Body ?? body) as ScriptBlockAst)?.EndBlock?.Statements;
        return depth > 0 && statements?.LastOrDefault() is PipelineAst last
            ? ProgramOf(Resolve(last.PipelineElements[^1], commands), commands, depth - 1)
            : (command as ApplicationInfo)?.Name;
    }

    private static CommandInfo? Resolve(CommandBaseAst? element, CommandInvocationIntrinsics commands) =>
        (element as CommandAst)?.GetCommandName() is { } name ? commands.GetCommand(name, CommandTypes.All) : null;

    private static bool IsInputVariable(CommandBaseAst? element) =>
        element is CommandExpressionAst { Expression: VariableExpressionAst variable }
        && variable.VariablePath.UserPath.Equals("input", StringComparison.OrdinalIgnoreCase);

    private static CommandBaseAst? ElementBefore(InvocationInfo? call)
    {
        if (Hidden.Get(call, "ScriptPosition") is not IScriptExtent place || place.StartScriptPosition.GetFullScript() is not { } script)
        {
            return null;
        }

        var command = Parser.ParseInput(script, out _, out _).Find(ast => ast is CommandAst && ast.Extent.StartOffset == place.StartOffset, true);
        return (command?.Parent as PipelineAst)?.PipelineElements.TakeWhile(element => element != command).LastOrDefault();
    }
}
