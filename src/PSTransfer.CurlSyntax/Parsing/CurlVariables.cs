using System.Text.RegularExpressions;

namespace PSTransfer.CurlSyntax;

/// <summary>--variable, and the <c>{{name:function}}</c> of the --expand- options.</summary>
internal sealed partial class CurlVariables(CurlContext context)
{
    private const int MaximumExpansion = 10_000_000;

    private readonly Dictionary<string, string> _values = [];

    public void Define(string argument)
    {
        var isImport = argument.StartsWith('%');
        var definition = isImport ? argument[1..] : argument;
        var name = string.Concat(definition.TakeWhile(IsNameCharacter));
        var value = !IsName(name) ? null : (isImport ? context.ReadVariable(name) : null) ?? definition[name.Length..] switch
        {
            ['=', .. var text] => text,
            ['@', .. var file] => ArgumentBytes.Decode(context.Read(file)),
            "" when isImport => throw Usage.Error($"variable '{name}' cannot be imported, as it is not set"),
            _ => null,
        };
        if (value is null)
        {
            context.Warn($"--variable '{name}' is not in the form name=content or name@file, and was skipped.");
        }
        else
        {
            _values[name] = value;
        }
    }

    public string Expand(string argument)
    {
        long length = 0;
        return Reference().Replace(argument, reference =>
        {
            var value = reference.Value == @"\{{" ? "{{" : Evaluate(reference.Groups[1].Value.Split(':')) ?? reference.Value;
            return (length += value.Length) <= MaximumExpansion ? value : throw TooLong();
        });
    }

    private static TransferException TooLong() => Usage.Error("variables expand to more than 10 MB");

    private static bool IsNameCharacter(char character) => char.IsAsciiLetterOrDigit(character) || character == '_';

    private static bool IsName(string name) => name.Length is > 0 and < 128 && name.All(IsNameCharacter);

    private static string Apply(string value, string function) => function switch
    {
        _ when value.Length > MaximumExpansion => throw TooLong(),
        "trim" => value.Trim(' ', '\t', '\r', '\n', '\v', '\f'),
        "json" => JsonText.Escape(value),
        "url" => ArgumentBytes.PercentEncode(ArgumentBytes.Encode(value)),
        "b64" => Convert.ToBase64String(ArgumentBytes.Encode(value)),
        _ => throw Usage.Error($"unknown variable function '{function}'"),
    };

    private string? Evaluate(string[] reference)
    {
        if (!IsName(reference[0]))
        {
            context.Warn("What stands between {{ and }} is not a variable's name, and was left as it is.");
            return null;
        }

        var value = reference.Skip(1).Aggregate(_values.GetValueOrDefault(reference[0], ""), Apply);
        return value.Contains('\0') ? throw Usage.Error($"variable '{reference[0]}' contains a null byte") : value;
    }

    [GeneratedRegex(@"\\\{\{|\{\{(.{0,1000}?)\}\}", RegexOptions.Singleline)]
    private static partial Regex Reference();
}
