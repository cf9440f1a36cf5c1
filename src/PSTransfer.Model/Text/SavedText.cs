using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace PSTransfer;

/// <summary>Reads text as people save, join and paste it. It is for settings and lists, never for data that is sent.</summary>
internal static class SavedText
{
    public const char Mark = '\uFEFF';

    // The last is the no-break space of the legacy code pages.
    private const string OddSpaces = "\u00A0\u2002\u2003\u2007\u2009\u202F\uDCA0";
    private const string Invisibles = "\u00AD\u200B\u200E\u200F\u202A\u202C\u2060\uFEFF";
    private const string Blanks = " \t" + OddSpaces + Invisibles;

    private static readonly SearchValues<char> AnyBlank = SearchValues.Create(Blanks);

    public static Encoding WesternCodePage => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>A byte of a legacy code page is kept, as in <see cref="ArgumentBytes"/>, since the file does not say which page it is.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        // copy a+b ends its result with Ctrl+Z.
        var text = WithoutMarks(JoinedEncodings.Decode(bytes)).TrimEnd('\x1A');
        return text.StartsWith(RichText.Start, StringComparison.Ordinal) ? RichText.ToPlain(text) : text;
    }

    public static string[] Lines(string text) => text.Split(["\r\n", "\n", "\r"], StringSplitOptions.None);

    /// <summary>For what has to be characters. Give it one line, so that a stray byte does not change the passwords on the others.</summary>
    public static string AsCharacters(string line, Encoding? codePage = null) =>
        IsLegacy(line) ? (codePage ?? WesternCodePage).GetString(ArgumentBytes.Encode(line)) : line;

    public static bool HasLegacyLetters(string line) => IsLegacy(line) && IsLegacy(PlainSpaces(line));

    public static string Trim(string text) => text.AsSpan().Trim().Trim(Blanks).ToString();

    public static string TrimStart(string text) => text.AsSpan().TrimStart().TrimStart(Blanks).ToString();

    public static bool IsBlank(char character) => Blanks.Contains(character);

    /// <summary>With ordinary spaces in place of those of web pages and word processors, and without what has no width.</summary>
    public static string PlainSpaces(string text)
    {
        if (!text.AsSpan().ContainsAny(OddSpaces + Invisibles))
        {
            return text;
        }

        var plain = new StringBuilder(text.Length);
        for (var at = 0; at < text.Length; at++)
        {
            if (char.IsSurrogatePair(text, at))
            {
                plain.Append(text, at++, 2);
            }
            else if (!Invisibles.Contains(text[at]))
            {
                plain.Append(OddSpaces.Contains(text[at]) ? ' ' : text[at]);
            }
        }

        return plain.ToString();
    }

    /// <summary>A line whose first word ends in a no-break space has them for all its spaces. In any other line, one may be meant.</summary>
    public static string Respace(string line) =>
        TrimStart(line).AsSpan() is var words && words.IndexOfAny(AnyBlank) is >= 0 and var end && words[end] is not (' ' or '\t')
            ? PlainSpaces(line)
            : line;

    /// <summary>A comment starts at a # that begins the line or follows a space, so a URL keeps its fragment.</summary>
    public static string WithoutComment(string line)
    {
        var start = line.IndexOf('#');
        while (start > 0 && !IsBlank(line[start - 1]))
        {
            start = line.IndexOf('#', start + 1);
        }

        return Trim(start < 0 ? line : line[..start]);
    }

    /// <summary>For a line that PowerShell has read. It is not cut in two, because its text may be a stranger's.</summary>
    public static string RequireUnjoined(string line)
    {
        if (line.AsSpan().Count('\0') is > 1 and var zeros && zeros >= line.Length / 3)
        {
            throw new TransferException(
                TransferErrorCode.MalformedUrl, "A line is UTF-16 that was read as another encoding, as after >>. Save its file in one encoding.");
        }

        return Trim(line).Split(Mark, 2) is not [var start, _] ? line : throw new TransferException(
            TransferErrorCode.MalformedUrl,
            $"A byte order mark follows '{UrlText.WithoutSecrets(start)}' within a line, as where two files were joined. Put a line break there.");
    }

    private static bool IsLegacy(string line) => line.AsSpan().ContainsAnyInRange('\uDC80', '\uDCFF') && !Utf8.IsValid(ArgumentBytes.Encode(line));

    // A mark straight after a word is where a file without a last line break ended. Within quotes, it is part of a value.
    private static string WithoutMarks(string text)
    {
        if (!text.Contains(Mark))
        {
            return text;
        }

        var plain = new StringBuilder(text.Length);
        var (hasWord, isQuoted) = (false, false);
        foreach (var character in text)
        {
            if (character == Mark && !isQuoted && (!hasWord || IsBlank(plain[^1])))
            {
                continue;
            }

            plain.Append(character == Mark && !isQuoted ? '\n' : character);
            var isInLine = plain[^1] is not ('\n' or '\r');
            hasWord = isInLine && (hasWord || char.IsLetterOrDigit(character));
            isQuoted = isInLine && isQuoted != (character == '"' && plain is not [.., '\\', _]);
        }

        return plain.ToString();
    }
}
