using System.Text;
using System.Text.Unicode;

namespace PSTransfer;

internal static class BodyText
{
    // UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
    private static readonly Encoding[] Marked =
        [Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode, new UTF32Encoding(bigEndian: true, byteOrderMark: true)];

    /// <summary>Decodes by byte order mark, else by the charset of a content type, else as UTF-8.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes, string? contentType = null)
    {
        foreach (var encoding in Marked)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return encoding.GetString(bytes[encoding.Preamble.Length..]);
            }
        }

        return EncodingOf(contentType).GetString(bytes);
    }

    public static bool IsText(ReadOnlySpan<byte> bytes) => Utf8.IsValid(bytes) && !bytes.ContainsAnyInRange((byte)0, (byte)8);

    public static Encoding EncodingOf(string? contentType)
    {
        // Servers write this header too loosely for a strict parser.
        var charset = contentType?.Split(';', ',')
            .Select(parameter => parameter.Split('=', 2, StringSplitOptions.TrimEntries))
            .FirstOrDefault(pair => pair.Length == 2 && pair[0].Equals("charset", StringComparison.OrdinalIgnoreCase))?[1]
            .Trim('"', '\'').ToLowerInvariant().Replace("iso8859", "iso-8859");
        if (string.IsNullOrEmpty(charset))
        {
            return Encoding.UTF8;
        }

        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(charset) ?? Encoding.GetEncoding(charset);
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            return Encoding.UTF8;
        }
    }
}
