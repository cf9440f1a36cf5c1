namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>A pattern as PowerShell's -like reads it: <c>*</c>, <c>?</c>, <c>[a-c]</c>, a backtick to escape, and no regard to case.</summary>
internal sealed class Wildcard
{
    private static readonly (char, char)[] AnyCharacter = [(char.MinValue, char.MaxValue)];

    // Each is the ranges that one character may be in, or null for a star.
    private readonly List<(char First, char Last)[]?> _parts = [];

    public Wildcard(string pattern)
    {
        for (var index = 0; index < pattern.Length; index++)
        {
            _parts.Add(pattern[index] switch
            {
                '*' => null,
                '?' => AnyCharacter,
                '[' => ReadSet(pattern, ref index),
                _ => ReadLiteral(pattern, ref index) is var literal ? [(literal, literal)] : null,
            });
        }
    }

    /// <summary>Only the last star is ever tried again, so the work is at most the product of the two lengths.</summary>
    public bool IsMatch(string text)
    {
        int part = 0, afterStar = -1, starEnd = 0;
        for (var index = 0; index < text.Length;)
        {
            if (part < _parts.Count && _parts[part] is null)
            {
                (afterStar, starEnd) = (++part, index);
            }
            else if (part < _parts.Count && Holds(_parts[part]!, text[index]))
            {
                (part, index) = (part + 1, index + 1);
            }
            else if (afterStar >= 0)
            {
                (part, index) = (afterStar, ++starEnd);
            }
            else
            {
                return false;
            }
        }

        return _parts.FindIndex(part, ranges => ranges is not null) < 0;
    }

    private static bool Holds((char First, char Last)[] ranges, char character)
    {
        var (lower, upper) = (char.ToLowerInvariant(character), char.ToUpperInvariant(character));
        return Array.Exists(ranges, range => (lower >= range.First && lower <= range.Last) || (upper >= range.First && upper <= range.Last));
    }

    private static char ReadLiteral(string pattern, ref int index) => pattern[pattern[index] == '`' && index + 1 < pattern.Length ? ++index : index];

    private static (char, char)[] ReadSet(string pattern, ref int index)
    {
        List<(char, char)> ranges = [];

        // A closing bracket that comes first is a member.
        while (++index < pattern.Length && (pattern[index] != ']' || ranges.Count == 0))
        {
            var first = ReadLiteral(pattern, ref index);
            var isRange = pattern.AsSpan(index + 1) is ['-', not ']', ..];
            index += isRange ? 2 : 0;
            var last = isRange ? ReadLiteral(pattern, ref index) : first;
            ranges.Add(first <= last ? (first, last) : throw Invalid(pattern));
        }

        return index < pattern.Length ? [.. ranges] : throw Invalid(pattern);
    }

    private static TransferException Invalid(string pattern) => new(
        TransferErrorCode.InvalidUsage, $"The wildcard '{pattern}' has a faulty set in brackets. Write `[ for a bracket that is part of a name.");
}
