using System.Management.Automation.Language;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Curl;

/// <summary>Splits a pasted text into words with PowerShell's own parser, which runs nothing.</summary>
internal static class PowerShellReader
{
    // The parser recurses on brackets and on chains of operators, and running out of stack would end the process.
    // Some chains also take it quadratic time.
    private const int MaximumLength = 50_000, MaximumDepth = 200, StackSize = 128 << 20;

    public static void Read(string text, ShellScript script)
    {
        foreach (var command in Parse(text))
        {
            var words = CommandWords.Join(
                command.CommandElements, expression => [CommandWords.Literal(expression) ?? Unexpanded(expression, script)]);
            script.Current.Words.AddRange(CommandWords.SplitVerbatim(words, rest => rest).OfType<string>());
            script.EndCommand();
            if (command.Redirections.Count > 0)
            {
                script.WarnOfRedirection();
            }
        }
    }

    /// <summary>The commands that are not inside another.</summary>
    private static IEnumerable<CommandAst> Parse(string text)
    {
        var depth = 0;
        if (text.Length > MaximumLength
            || text.Any(each => (depth = Math.Max(0, depth + (each is '(' or '{' or '[' ? 1 : each is ')' or '}' or ']' ? -1 : 0))) > MaximumDepth))
        {
            throw Usage.Error($"A command in PowerShell's quoting may have {MaximumLength} characters, and brackets {MaximumDepth} deep.");
        }

        ParseError[] errors = [];
        CommandAst[] commands = [];
        var parser = new Thread(
            () => commands = [.. Parser.ParseInput(text, out _, out errors).FindAll(ast => ast is CommandAst, false).Cast<CommandAst>()], StackSize);
        parser.Start();
        parser.Join();
        if (errors is [var error, ..])
        {
            throw Usage.Error($"The command is not valid PowerShell, at line {error.Extent.StartLineNumber}: {error.Message}");
        }

        var end = 0;
        foreach (var command in commands.Where(command => command.Extent.StartOffset >= end))
        {
            end = command.Extent.EndOffset;
            yield return command;
        }
    }

    private static string Unexpanded(ExpressionAst expression, ShellScript script)
    {
        var text = expression as ExpandableStringExpressionAst;
        IEnumerable<Ast> expansions = text is not null ? text.NestedExpressions
            : expression is VariableExpressionAst { Splatted: true } ? [] : [expression];
        foreach (var expansion in expansions)
        {
            script.WarnOfExpansion(expansion.Extent.Text);
        }

        return text?.Value ?? expression.Extent.Text;
    }
}
