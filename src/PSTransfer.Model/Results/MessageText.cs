using System.Text.Unicode;

namespace PSTransfer;

internal static class MessageText
{
    private const int MostCharacters = 400;

    public static string Preview(byte[] bytes, string content) => IsText(bytes)
        ? PrintableText.Line(content[..Math.Min(content.Length, MostCharacters)].ReplaceLineEndings(" ")) + (content.Length > MostCharacters ? "…" : "")
        : $"({bytes.Length} bytes of binary data)";

    public static bool IsText(ReadOnlySpan<byte> bytes) => Utf8.IsValid(bytes) && !bytes.ContainsAnyInRange((byte)0, (byte)8);
}
