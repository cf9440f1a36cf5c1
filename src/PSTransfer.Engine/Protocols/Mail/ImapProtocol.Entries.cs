namespace PSTransfer.Engine.Protocols.Mail;

// Mailboxes and messages as objects.
internal sealed partial class ImapProtocol
{
    // RFC 7162, section 4, asks for commands of at most 8192 bytes.
    private const int MessagesInOneCommand = 500;
    private const int MostMatches = 1_000_000;

    private static string[] FlagsIn(object? list) => [.. (list as List<object?> ?? []).OfType<string>()];

    private static long NumberIn(object? item) => long.TryParse(item as string, out var number) ? number : 0;

    private Task EmitMailboxesAsync() => RequireAsync("LIST \"\" *", "LIST", items =>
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
            await RequireAsync($"UID FETCH {set} (UID FLAGS RFC822.SIZE{headers})", "FETCH", items =>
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
        var uids = new SortedSet<long>();
        var charset = System.Text.Ascii.IsValid(search) || search.StartsWith("CHARSET ", StringComparison.OrdinalIgnoreCase) ? "" : "CHARSET UTF-8 ";
        await RequireAsync($"UID SEARCH {charset}{search}", "SEARCH", items =>
        {
            uids.UnionWith(items.Select(NumberIn).Where(uid => uid > 0));
            if (uids.Count > MostMatches)
            {
                throw new TransferException(TransferErrorCode.TooLarge, $"The search matches more than {MostMatches} messages. Narrow it.");
            }
        });
        return uids.Chunk(MessagesInOneCommand).Select(set => string.Join(',', set));
    }

    private async Task RequireAsync(string command, string kind, Action<List<object?>> take)
    {
        var refusal = await RunAsync(command, response =>
        {
            if (ImapSyntax.KindOf(response) == kind)
            {
                take(ImapSyntax.Parse(response));
            }
        });
        RequireAccepted(command, refusal);
    }
}
