using System.Collections;
using System.Globalization;
using System.IO.Enumeration;

namespace PSTransfer.Engine.Audit.Policies;

/// <summary>One entry of a policy table. A value that could never match is refused, as a slip in it would pass every server.</summary>
internal sealed class Setting(string key, object? value)
{
    private readonly string[] _words =
    [
        .. (value is IEnumerable list and not string ? list.Cast<object?>() : [value])
            .Select(item => Convert.ToString(item, CultureInfo.InvariantCulture) ?? "")
            .SelectMany(text => text.Split([',', ':', ' '], StringSplitOptions.RemoveEmptyEntries)),
    ];

    public int Number() => _words is [var word] && int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
        ? number
        : throw Refusal("a whole number of 0 or more");

    public bool Flag() => _words is [var word] && bool.TryParse(word, out var flag) ? flag : throw Refusal("$true or $false");

    public T One<T>()
        where T : struct, Enum => Many<T>() is [var one] ? one : throw Refusal("one value");

    public T[] Many<T>()
        where T : struct, Enum => [.. Names(Enum.GetNames<T>(), $"one of {string.Join(", ", Enum.GetNames<T>())}").Select(Enum.Parse<T>)];

    /// <summary>The known names that the words stand for. A word may have wildcards.</summary>
    public string[] Names(IEnumerable<string> known, string expected, Func<string, string>? standardize = null)
    {
        string[] Matches(string pattern) => [.. known.Where(name => FileSystemName.MatchesSimpleExpression(pattern, name))];
        var names = _words.DefaultIfEmpty("")
            .SelectMany(word => Matches(standardize?.Invoke(word) ?? word) is [_, ..] matches ? matches : throw Refusal(expected, word));
        return [.. names.Distinct()];
    }

    private TransferException Refusal(string expected, string? word = null) =>
        new(TransferErrorCode.InvalidUsage, $"The policy's {key} takes {expected}, not '{PrintableText.Line(word ?? string.Join(", ", _words))}'.");
}
