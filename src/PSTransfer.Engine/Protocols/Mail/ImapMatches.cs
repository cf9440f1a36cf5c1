namespace PSTransfer.Engine.Protocols.Mail;

/// <summary>The messages that SEARCH and ESEARCH responses name (RFC 4731, and RFC 9394 for PARTIAL).</summary>
internal sealed class ImapMatches
{
    private const int MostMatches = 1_000_000;

    private static readonly string[] NamingMessages = ["ALL", "MIN", "MAX", "PARTIAL"];

    private readonly HashSet<long> _numbers = [];
    private long _named;

    public IEnumerable<long> InOrder => _numbers.Order();

    /// <summary>False for a search that asks only for such as a count.</summary>
    public static bool AreAskedBy(string search) =>
        !search.StartsWith("RETURN ", StringComparison.OrdinalIgnoreCase)
        || ImapSyntax.Parse(search) is not [_, List<object?> { Count: > 0 } options, ..]
        || options.Exists(NamesMessages);

    public void Add(List<object?> response)
    {
        var isExtended = response is [_, string kind, ..] && kind.Equals("ESEARCH", StringComparison.OrdinalIgnoreCase);
        var sets = isExtended
            ? response.Zip(response.Skip(1), (name, value) => NamesMessages(name) ? value : null)
                .Select(value => value is List<object?> and [_, var partial] ? partial : value)
            : response.Skip(2);
        foreach (var ends in sets.OfType<string>().SelectMany(set => set.Split(',')).Select(range => range.Split(':')))
        {
            if (!uint.TryParse(ends[0], out var first) || !uint.TryParse(ends[^1], out var last))
            {
                throw new TransferException(TransferErrorCode.UnexpectedReply, "The IMAP server's answer to a search is not a list of numbers.");
            }

            AddRange(Math.Min(first, last), Math.Max(first, last));
        }
    }

    private static bool NamesMessages(object? option) => NamingMessages.Contains(option as string, StringComparer.OrdinalIgnoreCase);

    private void AddRange(long first, long last)
    {
        _named += last - first + 1;
        if (_named > MostMatches)
        {
            throw new TransferException(TransferErrorCode.TooLarge, $"The search matches more than {MostMatches} messages. Narrow it.");
        }

        for (var number = Math.Max(first, 1); number <= last; number++)
        {
            _numbers.Add(number);
        }
    }
}
