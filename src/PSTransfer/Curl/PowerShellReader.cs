using System.Management.Automation.Language;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Curl;

/// <summary>Splits a pasted text into words with PowerShell's own parser, which runs nothing.</summary>
internal static class PowerShellReader
{
    // The parser recurses, and running out of stack would end the process.
    private const int MaximumDepth = 200;

    public static void Read(string text, ShellScript script)
    {
        var depth = 0;
        if (text.Any(each => (depth = Math.Max(0, depth + (each is '(' or '{' or '[' ? 1 : each is ')' or '}' or ']' ? -1 : 0))) > MaximumDepth))
        {
            throw Usage.Error($"The command's brackets nest deeper than {MaximumDepth}.");
        }

        var parsed = Parser.ParseInput(text, out _, out var errors);
        if (errors is [var error, ..])
        {
            throw Usage.Error($"The command is not valid PowerShell, at line {error.Extent.StartLineNumber}: {error.Message}");
        }

        foreach (var command in parsed.FindAll(ast => ast is CommandAst, searchNestedScriptBlocks: false).Cast<CommandAst>().Where(IsOutermost))
        {
            var words = CommandWords.Join(command.CommandElements, expression => [CommandWords.Literal(expression) ?? Unexpanded(expression, script)]);
            script.Current.Words.AddRange(CommandWords.SplitVerbatim(words, rest => rest).OfType<string>());
            script.EndCommand();
            if (command.Redirections.Count > 0)
            {
                script.WarnOfRedirection();
            }
        }
    }

    private static bool IsOutermost(Ast ast) => ast.Parent is null || (ast.Parent is not CommandAst && IsOutermost(ast.Parent));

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
