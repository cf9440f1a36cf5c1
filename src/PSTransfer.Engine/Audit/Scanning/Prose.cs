namespace PSTransfer.Engine.Audit.Scanning;

internal static class Prose
{
    private const int Shown = 4;

    /// <summary>Names a few things in a sentence, and counts the rest.</summary>
    public static string List(IEnumerable<string> things) => things.Distinct().ToArray() switch
    {
        { Length: > Shown + 1 } many => $"{string.Join(", ", many[..Shown])} and {many.Length - Shown} more",
        [_, .., var last] few => $"{string.Join(", ", few[..^1])} and {last}",
        var one => string.Concat(one),
    };
}
