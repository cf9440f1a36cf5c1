using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;

namespace PSTransfer.Curl;

/// <summary>What a command's input comes from.</summary>
internal static class Upstream
{
    /// <summary>The program that is piped to the call, or to a function around it that passes on its <c>$input</c>.</summary>
    /// <param name="processor">PowerShell's object for the running call.</param>
    /// <param name="calls">The call, then the calls around it.</param>
    public static string? Program(object? processor, IEnumerable<InvocationInfo?> calls, CommandInvocationIntrinsics commands)
    {
        if (Hidden.Get(processor, "CommandRuntime.PipelineProcessor._commands") is IList pipeline && pipeline.IndexOf(processor) is > 0 and var index)
        {
            return (Hidden.Get(pipeline[index - 1], "CommandInfo") as ApplicationInfo)?.Name;
        }

        var source = calls.Select(ElementBefore).FirstOrDefault(element => !IsInputVariable(element));
        var command = (source as CommandAst)?.GetCommandName() is { } name ? commands.GetCommand(name, CommandTypes.All) : null;
        return (((command as AliasInfo)?.ResolvedCommand ?? command) as ApplicationInfo)?.Name;
    }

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
