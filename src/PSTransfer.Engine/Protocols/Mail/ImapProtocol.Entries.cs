using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Trust.Advice;

namespace PSTransfer.Engine.Protocols.Mail;

// Mailboxes and messages as objects.
internal sealed partial class ImapProtocol
{
    // RFC 7162, section 4, asks for commands of at most 8192 bytes.
    private const int MessagesInOneCommand = 500;

    private static string[] FlagsIn(object? list) => [.. (list as List<object?> ?? []).OfType<string>()];

    private static long NumberIn(object? item) => long.TryParse(item as string, out var number) ? number : 0;

    private Task EmitMailboxesAsync() => RequireAsync("LIST \"\" *", ["LIST"], items =>
    {
        if (items is [_, _, var flags, var separator, string name, ..])
        {
            var url = UrlOf(ImapUrl.PathOf(name));
            Transfer.Emit(new MailboxEntry { Name = ImapUrl.DecodeName(name), Separator = separator as string, Flags = FlagsIn(flags), Uri = url });
        }
    });

    private async Task EmitMessagesAsync(string mailbox)
    {
        var (validity, isEmpty) = await SelectAsync(mayChange: false);
        var path = ImapUrl.PathOf(mailbox) + (validity is null ? "" : $";UIDVALIDITY={NumberIn(validity)}");
        var headers = Request.RemoteFile.ListOnly ? "" : $" BODY.PEEK[HEADER.FIELDS ({MessageSummary.Fields})]";
        foreach (var set in _url.Search is { } search ? await SearchAsync(search) : isEmpty ? [] : ["1:*"])
        {
            await RequireAsync($"UID FETCH {set} (UID FLAGS RFC822.SIZE{headers})", ["FETCH"], items =>
            {
                if (items is [_, var number, _, List<object?> fields] && ImapSyntax.Field(fields, "RFC822.SIZE") is { } size)
                {
                    var uid = $"{NumberIn(ImapSyntax.Field(fields, "UID"))}";
                    var flags = FlagsIn(ImapSyntax.Field(fields, "FLAGS"));
                    var url = UrlOf($"{path}/;UID={uid}");
                    var entry = new MailMessageEntry { Number = NumberIn(number), Uid = uid, Size = NumberIn(size), Flags = flags, Uri = url };
                    Transfer.Emit(ImapSyntax.Field(fields, "BODY[") is string text ? entry.With(text) : entry);
                }
            });
        }
    }

    /// <summary>The UIDs that match, in sets.</summary>
    private async Task<IEnumerable<string>> SearchAsync(string search)
    {
        if (!ImapMatches.AreAskedBy(search))
        {
            var command = RemedyCommand.Text($"SEARCH {WireText.ToText(search)}");
            throw Refusal(
                TransferErrorCode.InvalidUsage,
                "The search's RETURN asks for no messages, so there are none to list.",
                $"  Add ALL to it, or see the server's own answer with the mailbox's URL and -Method {command}");
        }

        var matches = new ImapMatches();
        await RequireAsync($"UID SEARCH {search}", ["SEARCH", "ESEARCH"], matches.Add);
        return matches.InOrder.Chunk(MessagesInOneCommand).Select(set => string.Join(',', set));
    }

    private async Task RequireAsync(string command, string[] kinds, Action<List<object?>> take)
    {
        var refusal = await RunAsync(command, response =>
        {
            if (kinds.Contains(ImapSyntax.KindOf(response)))
            {
                take(ImapSyntax.Parse(response));
            }
        });
        RequireAccepted(command, refusal);
    }
}
