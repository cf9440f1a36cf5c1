using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace PSTransfer;

/// <summary>curl's arguments and files are bytes. Here they are UTF-8 text, in which a lone surrogate stands for each byte that is not.</summary>
internal static class ArgumentBytes
{
    private const char FirstStandIn = '\uDC00';
    private const string HexDigits = "0123456789ABCDEF";

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var text = new char[bytes.Length];
        var length = 0;
        while (true)
        {
            var status = Utf8.ToUtf16(bytes, text.AsSpan(length), out var read, out var written, replaceInvalidSequences: false);
            length += written;
            if (status == OperationStatus.Done)
            {
                return new(text, 0, length);
            }

            text[length++] = (char)(FirstStandIn + bytes[read]);
            bytes = bytes[(read + 1)..];
        }
    }

    public static byte[] Encode(ReadOnlySpan<char> text)
    {
        var bytes = new byte[Encoding.UTF8.GetByteCount(text)];
        var length = 0;
        while (true)
        {
            var status = Utf8.FromUtf16(text, bytes.AsSpan(length), out var read, out var written, replaceInvalidSequences: false);
            length += written;
            if (status == OperationStatus.Done)
            {
                return bytes[..length];
            }

            // No other surrogate may become a byte, or it could pass for a line break.
            var isStandIn = text[read] - FirstStandIn is >= 0x80 and <= 0xFF;
            bytes[length] = (byte)text[read];
            length += isStandIn ? 1 : Rune.ReplacementChar.EncodeToUtf8(bytes.AsSpan(length));
            text = text[(read + 1)..];
        }
    }

    /// <summary>As much of a range as there is.</summary>
    public static byte[] Slice(byte[] bytes, long start, long count)
    {
        var rest = bytes.AsSpan((int)Math.Min(start, bytes.Length));
        return start == 0 && count >= bytes.Length ? bytes : rest[..(int)Math.Min(count, rest.Length)].ToArray();
    }

    /// <summary>Escapes all but the unreserved characters of RFC 3986.</summary>
    public static string PercentEncode(byte[] bytes)
    {
        var text = new StringBuilder(bytes.Length);
        foreach (var each in bytes)
        {
            _ = char.IsAsciiLetterOrDigit((char)each) || "-._~"u8.Contains(each)
                ? text.Append((char)each)
                : text.Append('%').Append(HexDigits[each >> 4]).Append(HexDigits[each & 15]);
        }

        return text.ToString();
    }
}
