using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Unicode;

namespace PSTransfer;

/// <summary>
/// Decodes a file whose encoding may change at any line: Windows PowerShell appends UTF-16 to whatever is there, and later ones UTF-8.
/// Byte order marks stay in the text.
/// </summary>
internal static class JoinedEncodings
{
    private static readonly SearchValues<byte> Separators = SearchValues.Create("\n ./:="u8);

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        if (bytes is [0xFF, 0xFE, 0, 0, ..] or [0, 0, 0xFE, 0xFF, ..])
        {
            return BodyText.Decode(bytes);
        }

        if (!bytes.Contains((byte)0) && Utf8.IsValid(bytes))
        {
            return Encoding.UTF8.GetString(bytes);
        }

        var text = new StringBuilder();
        Encoding? utf16 = null;
        while (!bytes.IsEmpty)
        {
            utf16 = bytes switch
            {
                [0xFF, 0xFE, ..] => Encoding.Unicode,
                [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
                [0xEF, 0xBB, 0xBF, ..] => null,
                _ when utf16 is not null => IsAppendedUtf8(bytes) ? null : utf16,
                [not 0, 0, ..] => Encoding.Unicode,
                [0, not 0, ..] => Encoding.BigEndianUnicode,
                _ => null,
            };
            var line = bytes[..(utf16 is null ? NarrowLength(bytes) : WideLength(bytes, utf16))];
            text.Append(utf16?.GetString(line) ?? ArgumentBytes.Decode(line));
            bytes = bytes[line.Length..];
        }

        return text.ToString();
    }

    // In UTF-16, each line break and each ASCII character has a zero byte.
    private static bool IsAppendedUtf8(ReadOnlySpan<byte> rest)
    {
        var end = rest.IndexOfAny<byte>(0, 0xFF, 0xFE);
        var run = end < 0 ? rest : rest[..end];
        var isWhole = end < 0 || (rest[end] != 0 && run is [.., (byte)'\n']);
        return isWhole && BodyText.IsText(run) && run.ContainsAny(Separators);
    }

    private static int NarrowLength(ReadOnlySpan<byte> rest)
    {
        var line = rest.IndexOf((byte)'\n') is >= 0 and var end ? rest[..(end + 1)] : rest;
        var zero = line.IndexOf((byte)0);
        return zero > 3 && line[..zero] is [.., 0xFF, 0xFE, _] ? zero - 3 : line.Length;
    }

    private static int WideLength(ReadOnlySpan<byte> rest, Encoding utf16)
    {
        var lineFeed = BitConverter.ToUInt16(utf16 == Encoding.Unicode ? "\n\0"u8 : "\0\n"u8);
        return MemoryMarshal.Cast<byte, ushort>(rest).IndexOf(lineFeed) is >= 0 and var end ? 2 * (end + 1) : rest.Length;
    }
}
