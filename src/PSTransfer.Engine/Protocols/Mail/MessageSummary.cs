using System.Text;
using MimeKit;
using MimeKit.Utils;

namespace PSTransfer.Engine.Protocols.Mail;

internal static class MessageSummary
{
    /// <summary>The headers that an entry shows.</summary>
    public const string Fields = "FROM TO SUBJECT DATE MESSAGE-ID";

    // Anyone can send a mail, and MimeKit's work grows with the square of a header's folds, of its length, and of a name's commas.
    private const int LongestHead = 256 * 1024;
    private const int LongestName = 1000;

    /// <summary>Adds what a message's headers say. Headers that cannot be read add nothing.</summary>
    public static MailMessageEntry With(this MailMessageEntry entry, string wireHeaders)
    {
        HeaderList headers;
        try
        {
            var head = wireHeaders[..Math.Min(wireHeaders.Length, LongestHead)];
            var unfolded = head.Replace("\r\n", "\n").Replace("\n ", " ").Replace("\n\t", "\t");
            headers = HeaderList.Load(new MemoryStream(Encoding.Latin1.GetBytes(unfolded + "\n")));
        }
        catch (FormatException)
        {
            return entry;
        }

        return entry with
        {
            Subject = headers[HeaderId.Subject],
            From = Addresses(headers, HeaderId.From).FirstOrDefault(),
            To = Addresses(headers, HeaderId.To),
            Date = headers[HeaderId.Date] is { } text && DateUtils.TryParse(text, out var date) ? date.LocalDateTime : null,
            MessageId = headers[HeaderId.MessageId],
        };
    }

    private static string[] Addresses(HeaderList headers, HeaderId id) => [.. headers.Where(header => header.Id == id).SelectMany(AddressesIn)];

    private static IEnumerable<string> AddressesIn(Header header)
    {
        var isPlausible = Encoding.Latin1.GetString(header.RawValue).Split('@').All(between => between.Length <= LongestName);
        return isPlausible && InternetAddressList.TryParse(header.RawValue, out var list)
            ? list.Mailboxes.Select(each => each.Name is null or "" ? each.Address : $"{each.Name} <{each.Address}>")
            : [header.Value];
    }
}
