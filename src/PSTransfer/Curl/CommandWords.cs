using System.Management.Automation.Language;
using System.Text;

namespace PSTransfer.Curl;

/// <summary>Restores the words that PowerShell's parser alters: <c>-o.txt</c>, <c>-o:x</c>, <c>a=1,b=2</c>, <c>007</c>, <c>{a}</c>.</summary>
internal static class CommandWords
{
    /// <param name="evaluate">Gives the words of each element that is not a parameter's name, in order, so that it can keep count.</param>
    public static List<string?> Join(IEnumerable<CommandElementAst> elements, Func<ExpressionAst, IEnumerable<string?>> evaluate)
    {
        List<StringBuilder?> words = [];
        var end = -1;
        void Add(int start, int stop, IEnumerable<string?> texts)
        {
            foreach (var text in texts)
            {
                if (start == end && words.Count > 0)
                {
                    (words[^1] ??= new()).Append(text);
                    start = -2;
                }
                else
                {
                    words.Add(text is null ? null : new(text));
                }
            }

            end = stop;
        }

        void Visit(CommandElementAst element)
        {
            var (start, stop) = (element.Extent.StartOffset, element.Extent.EndOffset);
            switch (element)
            {
                case CommandParameterAst { Argument: { } argument } parameter:
                    Add(start, start + parameter.ParameterName.Length + 2, [$"-{parameter.ParameterName}:"]);
                    Visit(argument);
                    break;
                case CommandParameterAst parameter:
                    Add(start, stop, [$"-{parameter.ParameterName}"]);
                    break;
                case ArrayLiteralAst list:
                    for (var index = 0; index < list.Elements.Count; index++)
                    {
                        if (index > 0 && list.Elements[index].Extent.StartOffset == end + 1)
                        {
                            Add(end, end + 1, [","]);
                        }

                        Visit(list.Elements[index]);
                    }

                    break;
                case ExpressionAst expression:
                    Add(start, stop, evaluate(expression));
                    break;
            }
        }

        foreach (var element in elements)
        {
            Visit(element);
        }

        return words.ConvertAll(word => word?.ToString());
    }

    /// <summary>The text of what needs no evaluating; otherwise null.</summary>
    public static string? Literal(ExpressionAst expression) => expression switch
    {
        StringConstantExpressionAst text => text.Value,
        ConstantExpressionAst or ScriptBlockExpressionAst => expression.Extent.Text,
        _ => null,
    };

    /// <summary>What follows <c>--%</c> arrives as one string, for the program to split.</summary>
    public static List<string?> SplitVerbatim(List<string?> words, Func<string, string> expand) =>
        words.IndexOf("--%") is >= 0 and var at
            ? [.. words[..at], .. words[(at + 1)..].SelectMany(rest => CurlSyntax.CmdReader.Split(expand(rest ?? "")))]
            : words;
}
