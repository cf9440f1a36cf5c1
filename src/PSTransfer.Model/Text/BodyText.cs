using System.Text;
using System.Text.Unicode;

namespace PSTransfer;

internal static class BodyText
{
    // UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
    private static readonly Encoding[] Marked =
        [Encoding.UTF8, Encoding.UTF32, Encoding.Unicode, Encoding.BigEndianUnicode, new UTF32Encoding(bigEndian: true, byteOrderMark: true)];

    /// <summary>Decodes by byte order mark, else by the charset of a content type, else by the document's own, else as UTF-8.</summary>
    /// <param name="mostBytes">For a preview.</param>
    public static string Decode(ReadOnlySpan<byte> document, string? contentType = null, int mostBytes = int.MaxValue)
    {
        var bytes = document[..Math.Min(document.Length, mostBytes)];
        foreach (var encoding in Marked)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return encoding.GetString(bytes[encoding.Preamble.Length..]);
            }
        }

        return (CharsetOf(contentType) ?? Charsets.DeclaredIn(document, contentType) ?? Encoding.UTF8).GetString(bytes);
    }

    public static bool IsText(ReadOnlySpan<byte> bytes) => Utf8.IsValid(bytes) && !bytes.ContainsAnyInRange((byte)0, (byte)8);

    public static Encoding EncodingOf(string? contentType) => CharsetOf(contentType) ?? Encoding.UTF8;

    // Servers write this header too loosely for a strict parser.
    public static Encoding? CharsetOf(string? contentType) => Charsets.Named(contentType?.Split(';', ',')
        .Select(parameter => parameter.Split('=', 2, StringSplitOptions.TrimEntries))
        .FirstOrDefault(pair => pair.Length == 2 && pair[0].Equals("charset", StringComparison.OrdinalIgnoreCase))?[1]
        .Trim('"', '\''));
}
