using System.Text;
using System.Text.Unicode;

namespace PSTransfer.Engine.Streams;

/// <summary>Protocol text is held a byte to a character, so that what a peer sent goes back to it unchanged.</summary>
internal static class WireText
{
    public static string FromText(string text) => Ascii.IsValid(text) ? text : Encoding.Latin1.GetString(ArgumentBytes.Encode(text));

    /// <summary>As UTF-8 where the bytes are that, else as Latin-1.</summary>
    public static string ToText(string wire)
    {
        if (Ascii.IsValid(wire))
        {
            return wire;
        }

        var bytes = Encoding.Latin1.GetBytes(wire);
        return Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : wire;
    }

    /// <summary>Refuses text that would end the line that it is put into.</summary>
    public static string RequireOneLine(string text, string what, TransferErrorCode code = TransferErrorCode.BadArgument) =>
        text.AsSpan().IndexOfAny('\r', '\n', '\0') < 0
            ? text
            : throw new TransferException(code, $"{what} contains a line break or a NUL, which cannot be sent.");
}
