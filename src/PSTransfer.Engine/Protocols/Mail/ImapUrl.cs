using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>What an IMAP URL names (RFC 5092), as wire text.</summary>
internal sealed partial class ImapUrl
{
    private static readonly string[] Names = ["UIDVALIDITY", "UID", "MAILINDEX", "SECTION", "PARTIAL"];

    private readonly Dictionary<string, string> _parameters = [];

    public ImapUrl(TransferUrl url)
    {
        var fields = url.Path[1..].Split(';').Select(field => field.EndsWith('/') ? field[..^1] : field).ToArray();
        var written = MailProtocol.Decode(fields[0]);
        string[] spellings = Ascii.IsValid(written)
            ? [written, EncodeName(DecodeName(written))]
            : [EncodeName(WireText.ToText(written)), written];
        Spellings = written == "" ? [] : [.. spellings.Distinct()];
        foreach (var field in fields[1..])
        {
            if (field.Split('=', 2) is not [var name, var value] || !Names.Contains(name.ToUpperInvariant())
                || !_parameters.TryAdd(name.ToUpperInvariant(), MailProtocol.Decode(value)))
            {
                throw new TransferException(
                    TransferErrorCode.MalformedUrl,
                    $"';{field}' in an IMAP URL is given twice, or is not one of {string.Join("=, ", Names)}=.");
            }
        }

        Search = Mailbox is not null && Message is null && url.Query is { Length: > 0 } query ? MailProtocol.Decode(query) : null;
    }

    public string? Mailbox => Spellings.FirstOrDefault();

    /// <summary>The mailbox's name, the likelier first. One in ASCII may be encoded already or be R&amp;D, and some servers encode none.</summary>
    public string[] Spellings { get; }

    public string? Search { get; }

    public string? Message => this["UID"] ?? this["MAILINDEX"];

    public string? this[string name] => _parameters.GetValueOrDefault(name);

    /// <summary>The path that names a mailbox.</summary>
    public static string PathOf(string wireName) => "/" + Uri.EscapeDataString(WireText.ToText(wireName)).Replace("%2F", "/");

    /// <summary>Undoes the modified UTF-7 of mailbox names (RFC 3501, section 5.1.3).</summary>
    public static string DecodeName(string wireName) => Shifted().Replace(WireText.ToText(wireName), shifted =>
    {
        var digits = shifted.Groups[1].Value.Replace(',', '/');
        var bytes = new byte[digits.Length];
        return digits == "" ? "&"
            : Convert.TryFromBase64String(digits.PadRight((digits.Length + 3) / 4 * 4, '='), bytes, out var count)
                ? Encoding.BigEndianUnicode.GetString(bytes, 0, count)
            : shifted.Value;
    });

    public static string EncodeName(string text) => NotAscii().Replace(
        text.Replace("&", "&-"),
        run => $"&{Convert.ToBase64String(Encoding.BigEndianUnicode.GetBytes(run.Value)).TrimEnd('=').Replace('/', ',')}-");

    [GeneratedRegex("&([A-Za-z0-9+,]*)-")]
    private static partial Regex Shifted();

    [GeneratedRegex("[^ -~]+")]
    private static partial Regex NotAscii();
}
