using System.Management.Automation.Language;
using PSTransfer.Engine.Scripts;

namespace PSTransfer.Scripts;

/// <summary>What can be told of a script's values without running it. A variable stands for all that the file assigns to it.</summary>
internal sealed class ScriptValues(Ast script)
{
    private const int MaxDepth = 64;

    private readonly ILookup<string, AssignmentStatementAst> _assignments =
        script.FindAll(node => node is AssignmentStatementAst, true).Cast<AssignmentStatementAst>().ToLookup(each => NameOf(each.Left) ?? "");

    private readonly ILookup<string, Ast> _mentions = script.FindAll(node => node is VariableExpressionAst, true).ToLookup(each => NameOf(each)!);

    /// <summary>The expression inside parentheses, casts and pipelines of one element.</summary>
    public static Ast? Unwrap(Ast? node) => node switch
    {
        PipelineAst { PipelineElements: [var only] } => Unwrap(only),
        CommandExpressionAst command => Unwrap(command.Expression),
        ParenExpressionAst parentheses => Unwrap(parentheses.Pipeline),
        AttributedExpressionAst cast => Unwrap(cast.Child),
        _ => node,
    };

    /// <summary>A variable's name in lower case, without its scope.</summary>
    public static string? NameOf(Ast? node) => (Unwrap(node) as VariableExpressionAst)?.VariablePath.UserPath.Split(':')[^1].ToLowerInvariant();

    public static string? TextOf(Ast? node) => (Unwrap(node) as ConstantExpressionAst)?.Value.ToString();

    public static bool IsTrue(Ast? node) => NameOf(node) == "true" || TextOf(node) == "1";

    public bool IsFalse(Ast? node) => Resolve(node).All(each => NameOf(each) is "false" or "null" || TextOf(each) == "0");

    /// <summary>Whether a table is put in a variable that nothing reads.</summary>
    public bool IsUnused(HashtableAst table)
    {
        var parent = table.Parent;
        while (Unwrap(parent) == table)
        {
            parent = parent.Parent;
        }

        return parent is AssignmentStatementAst { Left: VariableExpressionAst { VariablePath.IsUnqualified: true } variable }
            && NameOf(variable) is not "psdefaultparametervalues" and { } name && _mentions[name].Count() == 1;
    }

    public IEnumerable<Ast> Mentions(string variable) => _mentions[variable];

    public IEnumerable<Ast?> Resolve(Ast? node) =>
        NameOf(node) is { } name && _assignments.Contains(name) ? _assignments[name].Select(each => Unwrap(each.Right)) : [Unwrap(node)];

    /// <summary>The words that a native program would get for an argument.</summary>
    public IEnumerable<Word> Words(Ast node) => Words(node, [], 0);

    private IEnumerable<Word> Words(Ast? node, HashSet<string> followed, int depth) => Unwrap(node) switch
    {
        _ when depth > MaxDepth => [],
        StringConstantExpressionAst text => [Text(text, text.Value)],
        ExpandableStringExpressionAst text => [Text(text, text.Value)],
        ArrayLiteralAst array => array.Elements.SelectMany(each => Words(each, followed, depth + 1)),
        ArrayExpressionAst array => array.SubExpression.Statements.SelectMany(each => Words(each, followed, depth + 1)),
        BinaryExpressionAst { Operator: TokenKind.Plus } sum => Words(sum.Left, followed, depth + 1).Concat(Words(sum.Right, followed, depth + 1)),
        IfStatementAst choice => choice.Clauses.Select(clause => clause.Item2).Append(choice.ElseClause)
            .SelectMany(block => block?.Statements.AsEnumerable() ?? []).SelectMany(each => Words(each, followed, depth + 1)),
        VariableExpressionAst variable when NameOf(variable) is { } name && _assignments.Contains(name) && followed.Add(name) =>
            _assignments[name].SelectMany(each => Words(each.Right, followed, depth + 1)),
        CommandParameterAst or VariableExpressionAst or ConstantExpressionAst or MemberExpressionAst { Static: true } =>
            [new(node!.Extent.Text, node.Extent.StartOffset)],
        var other => [new("_", other?.Extent.StartOffset ?? 0)],
    };

    private static Word Text(Ast node, string value)
    {
        var inside = Math.Max(0, node.Extent.Text.IndexOf(value, StringComparison.Ordinal));
        return new(value, node.Extent.StartOffset, Quoted: [new(value, node.Extent.StartOffset + inside)]);
    }
}
