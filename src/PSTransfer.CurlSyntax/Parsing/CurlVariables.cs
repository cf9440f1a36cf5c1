using System.Text;
using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>--variable, and the <c>{{name:function}}</c> of the --expand- options.</summary>
internal sealed partial class CurlVariables(CurlContext context)
{
    private const int MaximumExpansion = 10_000_000, MaximumWork = 200_000_000;

    private readonly Dictionary<string, string> _values = [];
    private long _work;

    public void Define(string argument)
    {
        var isImport = argument.StartsWith('%');
        var definition = isImport ? argument[1..] : argument;
        var name = string.Concat(definition.TakeWhile(IsNameCharacter));
        var (start, count, source) = SplitRange(definition[name.Length..]);
        string Part(string text) => count == long.MaxValue && start == 0
            ? text
            : ArgumentBytes.Decode(ArgumentBytes.Slice(ArgumentBytes.Encode(text), start, count));

        var value = source switch
        {
            _ when !IsName(name) => null,
            _ when isImport && context.ReadVariable(name) is { } imported => Part(imported),
            ['=', .. var text] => Part(text),
            ['@', .. var file] => ArgumentBytes.Decode(context.Read(file, start, count)),
            "" when isImport => throw Usage.Error($"variable '{name}' cannot be imported, as it is not set"),
            _ => null,
        };
        if (value is null)
        {
            context.Warn($"--variable '{name}' is not in the form name=content or name@file, and was skipped.");
        }
        else
        {
            _values[name] = Counted(value);
        }
    }

    public string Expand(string argument)
    {
        var (expanded, at, added) = (new StringBuilder(), 0, 0L);
        while (argument.IndexOf("{{", at, StringComparison.Ordinal) is >= 0 and var open)
        {
            if (open > at && argument[open - 1] == '\\')
            {
                expanded.Append(argument, at, open - 1 - at).Append("{{");
                at = open + 2;
                continue;
            }

            var close = argument.IndexOf("}}", open, StringComparison.Ordinal);
            if (close < 0)
            {
                break;
            }

            var value = Evaluate(argument[(open + 2)..close].Split(':')) ?? argument[open..(close + 2)];
            expanded.Append(argument, at, open - at).Append((added += value.Length) <= MaximumExpansion ? value : throw TooLong());
            at = close + 2;
        }

        return expanded.Append(argument, at, argument.Length - at).ToString();
    }

    private static TransferException TooLong() => Usage.Error("variables expand to more than 10 MB");

    private static bool IsNameCharacter(char character) => char.IsAsciiLetterOrDigit(character) || character == '_';

    private static bool IsName(string name) => name.Length is > 0 and < 128 && name.All(IsNameCharacter);

    /// <summary>Takes <c>[first-last]</c> or <c>[first-]</c> off the front.</summary>
    private static (long Start, long Count, string Source) SplitRange(string text)
    {
        if (text is not ['[', >= '0' and <= '9', ..])
        {
            return (0, long.MaxValue, text);
        }

        var range = Range().Match(text) is { Success: true } match ? match : throw Usage.Error("a range has the form [start-end]");
        var first = Numbers.Whole(range.Groups[1].Value);
        var last = range.Groups[2].Value == "" ? long.MaxValue : Numbers.Whole(range.Groups[2].Value, minimum: first);
        return (first, Math.Min(last - first, long.MaxValue - 1) + 1, text[range.Length..]);
    }

    private static string FromBase64(string text)
    {
        var bytes = new byte[text.Length];
        return !text.Any(char.IsWhiteSpace) && Convert.TryFromBase64String(text, bytes, out var length)
            ? ArgumentBytes.Decode(bytes.AsSpan(0, length))
            : "[64dec-fail]";
    }

    private string Apply(string value, string function) => Counted(function switch
    {
        _ when value.Length > MaximumExpansion => throw TooLong(),
        "trim" => value.Trim(' ', '\t', '\r', '\n', '\v', '\f'),
        "json" => JsonText.Escape(value),
        "url" => ArgumentBytes.PercentEncode(ArgumentBytes.Encode(value)),
        "b64" => Convert.ToBase64String(ArgumentBytes.Encode(value)),
        "64dec" => FromBase64(value),
        _ => throw Usage.Error($"unknown variable function '{function}'"),
    });

    // A few characters can name a long value, again and again.
    private string Counted(string value) =>
        (_work += value.Length) <= MaximumWork ? value : throw Usage.Error("variables and their expansions come to more than 200 MB in all");

    private string? Evaluate(string[] reference)
    {
        if (!IsName(reference[0]))
        {
            context.Warn("What stands between {{ and }} is not a variable's name, and was left as it is.");
            return null;
        }

        var value = reference.Skip(1).Aggregate(Counted(_values.GetValueOrDefault(reference[0], "")), Apply);
        return value.Contains('\0') ? throw Usage.Error($"variable '{reference[0]}' contains a null byte") : value;
    }

    [GeneratedRegex(@"^\[([0-9]+)-([0-9]*)\]")]
    private static partial Regex Range();
}
