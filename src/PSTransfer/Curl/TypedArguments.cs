using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Security;
using PSTransfer.CurlSyntax;

namespace PSTransfer.Curl;

/// <summary>Recovers the arguments as they were typed, by laying the values that a function got beside the statement that called it.</summary>
internal static class TypedArguments
{
    /// <param name="statements">The call, then the calls around it, which matter when a wrapper passes on <c>@args</c>.</param>
    public static List<string?> Recover(object?[] values, string?[] statements) =>
        CommandWords.SplitVerbatim(Match(values, statements), Environment.ExpandEnvironmentVariables);

    public static object? Unwrap(object? value) => value is PSObject wrapped ? wrapped.BaseObject : value;

    private static List<string?> Match(object?[] values, string?[] statements)
    {
        var command = statements is [{ } text, ..] ? Parser.ParseInput(text, out _, out _).Find(ast => ast is CommandAst, false) as CommandAst : null;
        var elements = command?.CommandElements.Skip(1).ToArray() ?? [];
        if (Align(elements, values) is not { } valueOf)
        {
            return [.. values.SelectMany(Words)];
        }

        return CommandWords.Join(elements, expression => expression switch
        {
            VariableExpressionAst { Splatted: true, VariablePath.UserPath: "args" } => Match((object?[])valueOf[expression]!, statements[1..]),

            // In -d @body the user means curl's file, whatever $body holds.
            VariableExpressionAst { Splatted: true } when IsValue(elements, expression) => [expression.Extent.Text],
            _ => CommandWords.Literal(expression) is { } literal ? [literal] : Words(valueOf[expression]),
        });
    }

    /// <summary>The value of each expression, or null if the values did not come from these elements.</summary>
    private static Dictionary<Ast, object?>? Align(CommandElementAst[] elements, object?[] values)
    {
        static bool IsSplat(Ast element) => element is VariableExpressionAst { Splatted: true };

        // PowerShell swallows the first --, and passes -a:b as two values.
        Ast[] slots = [.. elements.SelectMany(element => element switch
        {
            CommandParameterAst { ParameterName: "-" } => [],
            CommandParameterAst { Argument: { } argument } => [element, argument],
            _ => (Ast[])[element],
        })];

        // Where one splat ends and the next starts cannot be told, so the values of all go to the first, if they stand together.
        var (first, last) = (Array.FindIndex(slots, IsSplat), Array.FindLastIndex(slots, IsSplat));
        if (first >= 0 && slots[first..last].All(IsSplat) && values.Length - (slots.Length - last - 1) is var end && end >= first)
        {
            values = [.. values[..first], values[first..end], .. Enumerable.Repeat(Array.Empty<object?>(), last - first), .. values[end..]];
        }
        else if (first >= 0)
        {
            return null;
        }

        Dictionary<Ast, object?> valueOf = [];
        bool Pair(IReadOnlyList<Ast> asts, object?[]? given) => asts.Count == given?.Length && asts.Zip(given).All(pair => pair.First switch
        {
            StringConstantExpressionAst text => text.Value.Equals(Unwrap(pair.Second)),
            ArrayLiteralAst list => Pair(list.Elements, Unwrap(pair.Second) as object?[]),
            _ => valueOf.TryAdd(pair.First, pair.Second),
        });

        return Pair(slots, values) ? valueOf : null;
    }

    private static bool IsValue(CommandElementAst[] elements, CommandElementAst element) =>
        Array.IndexOf(elements, element) is > 0 and var index && CurlParser.WantsValue(elements[index - 1].Extent.Text);

    private static IEnumerable<string?> Words(object? value) => Unwrap(value) switch
    {
        null => [null],
        string text => [text],
        byte[] bytes => [ArgumentBytes.Decode(bytes)],
        Uri uri => [uri.OriginalString],
        SecureString secret => [secret.Reveal()],
        PSCredential login => [$"{login.UserName}:{login.Password.Reveal()}"],
        IDictionary => throw Usage.Error("a hashtable is not an argument for curl; pass text, such as that of ConvertTo-Json"),
        IEnumerable list => list.Cast<object?>().SelectMany(Words),
        _ => [LanguagePrimitives.ConvertTo<string>(value)],
    };
}
