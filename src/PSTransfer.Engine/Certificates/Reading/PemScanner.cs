namespace PSTransfer.Engine.Certificates.Reading;

/// <summary>Finds PEM blocks wherever they stand: indented, quoted, on one line, or joined without a line break.</summary>
internal sealed class PemScanner(string text)
{
    private const int MaxLabelLength = 48;
    private const int MaxCommentLength = 16 * 1024;

    private int _line = 1;
    private int _counted;

    public static List<PemBlock> Scan(string text) => new PemScanner(text).Blocks();

    // Word processors turn runs of hyphens into dashes, whose bytes depend on the encoding.
    private static bool IsDash(char character) => character is '-' or > '~' or '\x13' or '\x14';

    private List<PemBlock> Blocks()
    {
        List<PemBlock> blocks = [];
        var begin = Find("BEGIN", 0);
        var end = Find("END", 0);
        while (begin is not null || end is not null)
        {
            if (begin is null || end?.Start < begin.Start)
            {
                Add(end!, end!, "has no BEGIN line");
                end = Find("END", end!.End);
                continue;
            }

            var next = Find("BEGIN", begin.End);
            if (end is null || next?.Start < end.Start)
            {
                Add(begin, begin, "has no END line");
            }
            else
            {
                Add(begin, end, null);
                end = Find("END", end.End);
            }

            begin = next;
        }

        return blocks;

        void Add(Marker first, Marker last, string? fault)
        {
            if (!IsCommentedOut(first, last))
            {
                blocks.Add(new(first.Label, LineAt(first.Start), text[first.End..Math.Max(first.End, last.Start)], fault));
            }
        }
    }

    private Marker? Find(string word, int from)
    {
        for (var at = from; (at = text.IndexOf(word, at, StringComparison.Ordinal)) >= 0; at += word.Length)
        {
            int start = at, labelStart = at + word.Length, end = labelStart;
            while (start > from && (IsDash(text[start - 1]) || text[start - 1] == ' ') && at - start < 16)
            {
                start--;
            }

            // A label may have been folded over two lines.
            while (end < text.Length && end - labelStart < MaxLabelLength
                && text[end] is (>= 'A' and <= 'Z') or (>= '0' and <= '9') or ' ' or '#' or '.' or '\r' or '\n')
            {
                end++;
            }

            var isFenced = text.AsSpan(start, at - start).ContainsAnyExcept(' ')
                && (end == text.Length || IsDash(text[end]) || text.AsSpan(start, at - start).Contains("---", StringComparison.Ordinal));
            if (isFenced && !text.AsSpan(labelStart, end - labelStart).IsWhiteSpace() && char.IsWhiteSpace(text[labelStart]))
            {
                var label = string.Join(' ', text[labelStart..end].Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries));
                while (end < text.Length && IsDash(text[end]))
                {
                    end++;
                }

                return new(label, start, end);
            }
        }

        return null;
    }

    // OpenSSL passes over such a block, and whoever commented it out meant it not to be trusted.
    // A comment that merely lacks its line break does not count.
    private bool IsCommentedOut(Marker first, Marker last) =>
        CommentBefore(first) is { IsEmpty: false } comment && (!CommentBefore(last).IsEmpty || !HasWords(comment));

    private static bool HasWords(ReadOnlySpan<char> comment)
    {
        foreach (var character in comment)
        {
            if (char.IsLetterOrDigit(character))
            {
                return true;
            }
        }

        return false;
    }

    private ReadOnlySpan<char> CommentBefore(Marker marker)
    {
        var before = text.AsSpan(0, marker.Start)[Math.Max(0, marker.Start - MaxCommentLength)..];
        var line = before[(before.LastIndexOfAny('\n', '\r') + 1)..].TrimStart(" \t\uFFFD");
        var isComment = line is ['#' or ';', ..] or ['/', '/'] or ['/', '/', ' ', ..];
        return isComment && line.Length < MaxCommentLength ? line : [];
    }

    private int LineAt(int index)
    {
        var passed = text.AsSpan(_counted, Math.Max(0, index - _counted));
        _line += passed.Count('\n') + passed.Count('\r') - passed.Count("\r\n");
        _counted += passed.Length;
        return _line;
    }

    private sealed record Marker(string Label, int Start, int End);
}
