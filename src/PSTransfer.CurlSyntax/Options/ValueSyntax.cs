using System.Globalization;
using System.Security;

namespace PSTransfer.CurlSyntax;

/// <summary>How an option's argument becomes a property's value, given its earlier one, and how that value is written again.</summary>
internal sealed record ValueSyntax(Func<string, object?, object?> Parse, Func<object, IEnumerable<string?>> Format)
{
    public static readonly ValueSyntax Text = Of(text => text);

    /// <summary>Empty text unsets it.</summary>
    public static readonly ValueSyntax Name = Of(text => text == "" ? null : text);

    public static readonly ValueSyntax Count = Of(text => Numbers.Count(text));

    public static readonly ValueSyntax Size = Of(text => Numbers.Size(text));

    public static readonly ValueSyntax Seconds = Of(text => Numbers.Seconds(text));

    /// <summary>Zero stands for the default.</summary>
    public static readonly ValueSyntax OptionalSeconds = Of(text => Numbers.Seconds(text) is > 0 and var seconds ? seconds : null);

    public static readonly ValueSyntax Secret = new((text, _) => Secrets.Conceal(text), secret => [((SecureString)secret).Reveal()]);

    /// <summary>A list in the request, of which curl keeps the last one given.</summary>
    public static readonly ValueSyntax Last = new((text, _) => new[] { text }, list => (string[])list);

    public static ValueSyntax Of(Func<string, object?> parse) => new((text, _) => parse(text), value => [Numbers.Format(value)]);

    public static ValueSyntax List(params char[] separators) => new(
        (text, _) => text.Split(separators, StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries),
        list => [string.Join(separators[0], (string[])list)]);

    public static ValueSyntax Choice(params (string Text, object? Value)[] choices) => new(
        (text, _) => choices.Where(choice => choice.Text.Equals(text, StringComparison.OrdinalIgnoreCase)).ToArray() is [var chosen]
            ? chosen.Value
            : throw Usage.Error($"expected one of {string.Join(", ", choices.Select(choice => choice.Text))}"),
        value => choices.Where(choice => value.Equals(choice.Value)).Select(choice => choice.Text).Take(1));
}

internal static class Numbers
{
    // About 23 days, the longest that a timer can run.
    private const double MaximumSeconds = 2_000_000;

    public static long Whole(string text, long minimum = 0) =>
        !long.TryParse(text, NumberStyles.AllowLeadingSign | NumberStyles.AllowLeadingWhite, CultureInfo.InvariantCulture, out var number)
            ? throw Usage.Error("expected a proper numerical parameter")
            : number >= minimum ? number : throw Usage.Error($"expected a number of at least {minimum}");

    public static int Count(string text, long minimum = 0) => (int)Math.Min(Whole(text, minimum), int.MaxValue);

    public static double Seconds(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var seconds) && seconds is >= 0 and < long.MaxValue / 1000
            ? Math.Min(seconds, MaximumSeconds)
            : throw Usage.Error("expected a number of seconds, such as 2.5");

    /// <summary>Bytes, or with a suffix their multiples of 1024, which may have a fraction.</summary>
    public static long Size(string text)
    {
        var power = text == "" ? -1 : "BKMGTP".IndexOf(char.ToUpperInvariant(text[^1]));
        var (digits, shift) = (power < 0 ? text : text[..^1], 10 * Math.Max(power, 0));
        var number = shift > 0 && decimal.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var fraction)
            ? fraction
            : Whole(digits);
        return number <= long.MaxValue >> shift ? (long)(number * (1L << shift)) : throw Usage.Error("the number is too large");
    }

    public static string? Format(object? value) => value is null ? null : Convert.ToString(value, CultureInfo.InvariantCulture);
}
