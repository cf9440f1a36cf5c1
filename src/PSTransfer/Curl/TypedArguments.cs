using System.Collections;
using System.Management.Automation;
using System.Management.Automation.Language;
using System.Security;
using PSTransfer.CurlSyntax;
using static PSTransfer.Hosting.PowerShellValues;

namespace PSTransfer.Curl;

/// <summary>Recovers the arguments as they were typed, by laying the values that a function got beside the statement that called it.</summary>
internal static class TypedArguments
{
    /// <param name="statements">The call, then the calls around it, which matter when a wrapper passes on <c>@args</c>.</param>
    public static List<string?> Recover(object?[] values, string?[] statements) =>
        CommandWords.SplitVerbatim(Match(values, statements), Environment.ExpandEnvironmentVariables);

    private static List<string?> Match(object?[] values, string?[] statements)
    {
        var command = statements is [{ } text, ..] ? Parser.ParseInput(text, out _, out _).Find(ast => ast is CommandAst, false) as CommandAst : null;
        var elements = command?.CommandElements.Skip(1).ToArray() ?? [];
        Dictionary<Ast, object?> valueOf = [];
        if (!Align([.. elements.SelectMany(Slots)], values, valueOf, []))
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

    /// <summary>Finds the value of each expression, unless the values did not come from these elements.</summary>
    /// <param name="tried">Each splat with the number of values left for it, which would otherwise be tried once for each way to get there.</param>
    private static bool Align(ReadOnlySpan<Ast> slots, ReadOnlySpan<object?> values, Dictionary<Ast, object?> valueOf, HashSet<(Ast, int)> tried)
    {
        for (; slots is [not VariableExpressionAst { Splatted: true }, ..] && !values.IsEmpty; slots = slots[1..], values = values[1..])
        {
            var value = valueOf[slots[0]] = Unwrap(values[0]);
            var fits = slots[0] switch
            {
                StringConstantExpressionAst text => text.Value.Equals(value),
                CommandParameterAst parameter => value is string name && name.TrimEnd(':') is [_, .. var bare] && bare == parameter.ParameterName,
                ArrayLiteralAst list => value is object?[] items && Align([.. list.Elements], items, valueOf, tried),
                _ => true,
            };
            if (!fits)
            {
                return false;
            }
        }

        if (slots is not [VariableExpressionAst { Splatted: true } splat, .. var rest])
        {
            return slots.IsEmpty && values.IsEmpty;
        }

        if (!tried.Add((splat, values.Length)))
        {
            return false;
        }

        // A splat gave as many values as lets the rest fit. Of neighbours, the last is taken to have given all.
        for (var count = 0; count <= (rest is [VariableExpressionAst { Splatted: true }, ..] ? 0 : values.Length); count++)
        {
            if (Align(rest, values[count..], valueOf, tried))
            {
                valueOf[splat] = values[..count].ToArray();
                return true;
            }
        }

        return false;
    }

    // PowerShell swallows the first --, and passes -a:b as two values.
    private static Ast[] Slots(CommandElementAst element) => element switch
    {
        CommandParameterAst { ParameterName: "-" } => [],
        CommandParameterAst { Argument: { } argument } => [element, argument],
        _ => [element],
    };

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
