using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using PSTransfer.Engine.Streams;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>Turns names into the bytes that a server knows them by, and back. In a URL, an escape is a byte already.</summary>
internal sealed partial class NameEncoding
{
    private const int WesternCodePage = 1252;

    private readonly Encoding? _codePage;

    private NameEncoding(Encoding? codePage) => _codePage = codePage;

    public static NameEncoding Usual { get; } = new(null);

    public bool IsUtf8 => _codePage is null;

    public static NameEncoding For(TransferRequest request, string scheme)
    {
        if (request.RemoteFile.NameEncoding is not { } label || !Schemes.Can(scheme, Abilities.ByteNames))
        {
            return Usual;
        }

        var encoding = Find(label) is { } found && KeepsAscii(found)
            ? found
            : throw new TransferException(
                TransferErrorCode.InvalidUsage,
                $"NameEncoding '{label}' is no encoding for names. Give a code page that keeps ASCII, such as 1251 or 'shift_jis'.");
        return encoding is UTF8Encoding ? Usual : new(encoding);
    }

    /// <summary>Wire text as one segment of a URL.</summary>
    public static string Escape(string wire) =>
        string.Concat(wire.Select(each => char.IsAsciiLetterOrDigit(each) || "-._~".Contains(each) ? $"{each}" : $"%{(int)each:X2}"));

    /// <summary>Refuses what the code page lacks, since a look-alike or a question mark would name another file.</summary>
    public string ToWire(string text)
    {
        if (_codePage is null)
        {
            return WireText.FromText(text);
        }

        // macOS keeps an accent apart from its letter, and code pages do not.
        return TryEncode(text) ?? (text.EnumerateRunes().Contains(Rune.ReplacementChar) ? null : TryEncode(text.Normalize()))
            ?? throw new TransferException(
                TransferErrorCode.BadArgument, $"'{text}' has a character that the NameEncoding {_codePage.WebName} lacks, so it cannot be sent.");
    }

    /// <summary>By the code page where the bytes are of it, else as UTF-8 where they are that, else as Windows-1252.</summary>
    public string ToText(string wire)
    {
        if (Ascii.IsValid(wire))
        {
            return wire;
        }

        var bytes = Encoding.Latin1.GetBytes(wire);
        if (_codePage?.GetString(bytes) is { } text && !text.Any(each => each is '\uFFFD' or (>= '\u0080' and <= '\u009F')))
        {
            return text;
        }

        if (Utf8.IsValid(bytes))
        {
            return Encoding.UTF8.GetString(bytes);
        }

        // These are most often halves of another code page's characters. Left bare, they could be in no local name.
        var guess = CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!.GetString(bytes);
        return string.Concat(guess.Select(each => each is '\\' or (>= '\u0080' and <= '\u009F') ? Escape($"{each}") : $"{each}"));
    }

    public string ToSegment(string name) => Escape(ToWire(name));

    public string FromSegment(string segment) => ToText(FileRequests.WirePath(segment));

    /// <summary>Escapes the characters of a URL's path, which a parser would take for UTF-8.</summary>
    public string EncodePathOf(string url) =>
        IsUtf8 ? url : UpToQuery().Replace(url, parts => parts.Groups["origin"].Value + EncodePath(parts.Groups["path"].Value));

    private static Encoding? Find(string label)
    {
        var (name, provider) = (label.Trim().ToLowerInvariant(), CodePagesEncodingProvider.Instance);
        var (unsendable, unreadable) = (EncoderFallback.ExceptionFallback, new DecoderReplacementFallback("\uFFFD"));
        name = name == "utf8" ? "utf-8" : name;
        try
        {
            return int.TryParse(name is ['c', 'p', .. var digits] ? digits : name, NumberStyles.None, CultureInfo.InvariantCulture, out var page)
                ? provider.GetEncoding(page, unsendable, unreadable) ?? Encoding.GetEncoding(page, unsendable, unreadable)
                : provider.GetEncoding(name, unsendable, unreadable) ?? Encoding.GetEncoding(name, unsendable, unreadable);
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    // Slashes, line ends and commands must stay what they are. The escape and the tilde show up the encodings that shift.
    private static bool KeepsAscii(Encoding encoding) => encoding.GetString("\r\n /.%\\09AZaz~{\u001b$B!!"u8) == "\r\n /.%\\09AZaz~{\u001b$B!!";

    private string EncodePath(string path) => BeyondAscii().Replace(path, run => ToSegment(run.Value));

    private string? TryEncode(string text)
    {
        try
        {
            return Encoding.Latin1.GetString(_codePage!.GetBytes(text));
        }
        catch (EncoderFallbackException)
        {
            return null;
        }
    }

    [GeneratedRegex("^(?<origin>(?:[A-Za-z]+:/+)?[^/?#]*)(?<path>[^?#]*)")]
    private static partial Regex UpToQuery();

    [GeneratedRegex(@"(?:[A-Za-z](?=\p{M}))?[^\x00-\x7F]+")]
    private static partial Regex BeyondAscii();
}
