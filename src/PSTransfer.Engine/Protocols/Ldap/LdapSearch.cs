using System.Formats.Asn1;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>One search, whose entries are given as they arrive.</summary>
internal sealed class LdapSearch(Transfer transfer, LdapUrl url)
{
    private const int MostEmptyPages = 1000;
    private const int MostCharactersOfNames = 16 * 1024 * 1024;

    private readonly byte[] _filter = LdapFilter.Encode(url.Filter);
    private LdapOutcome _outcome = null!;
    private bool _isFirstPage;
    private bool _hasWarnedOfReference;

    private enum Aliases
    {
        NeverFollow,
    }

    /// <summary>Where a server limits or refuses paging, the search starts again, and leaves out the entries that it has given.</summary>
    public async IAsyncEnumerable<FoundEntry> RunAsync(LdapChannel channel)
    {
        // Active Directory stops at 1000 entries unless it is asked a page at a time. curl does not ask.
        int? pageSize = transfer.Request.Conventions.ConfirmsOutcome && url.Scope != SearchScope.Base ? LdapPaging.FirstSize : LdapPaging.None;
        HashSet<string> given = [];
        var (characters, wasCut) = (0L, false);
        while (pageSize is { } size)
        {
            List<string> names = [];
            var received = 0L;
            await foreach (var entry in ReadPagesAsync(channel, size))
            {
                received++;
                if (given.Contains(entry.Name))
                {
                    continue;
                }

                if (size != LdapPaging.None && (characters += entry.Name.Length + 1) <= MostCharactersOfNames)
                {
                    names.Add(entry.Name);
                }

                yield return WarnOfRanges(entry);
            }

            wasCut |= _outcome.Code == LdapCode.SizeLimitExceeded;
            pageSize = characters <= MostCharactersOfNames ? LdapPaging.SizeAfter(_outcome.Code, size, received, _isFirstPage) : null;
            given.UnionWith(pageSize is null ? [] : names);
        }

        if (_outcome.Code != LdapCode.Success)
        {
            ReportShortfall(wasCut);
        }
    }

    private async IAsyncEnumerable<FoundEntry> ReadPagesAsync(LdapChannel channel, int size)
    {
        byte[] cookie = [];
        var (emptyPages, isPaged) = (0, size != LdapPaging.None);
        do
        {
            if (emptyPages++ == MostEmptyPages)
            {
                throw new TransferException(
                    TransferErrorCode.TooLarge, $"{transfer.Url.HostAndPort} gave {MostEmptyPages} empty pages in a row, and still promises more.");
            }

            _isFirstPage = cookie.Length == 0;
            transfer.Log.Sent($"Search {url.Scope} '{url.Base}' for {url.Filter}{(isPaged ? $", {size} at a time" : "")}");
            await channel.SendAsync(LdapOperation.Search, WriteRequest, isPaged ? writer => LdapPaging.Write(writer, size, cookie) : null);
            LdapResponse response;
            while ((response = await channel.ReadAsync()).Operation != LdapOperation.SearchDone)
            {
                if (response.Operation == LdapOperation.SearchEntry)
                {
                    emptyPages = 0;
                    yield return FoundEntry.Read(response.Content);
                }
                else if (response.Operation == LdapOperation.SearchReference)
                {
                    // Active Directory refers to several, so only the first is a warning.
                    Action<string> tell = _hasWarnedOfReference ? transfer.Log.Info : transfer.Log.Warn;
                    tell($"More entries may be at {UrlText.WithoutSecrets(response.Content.ReadText())}, and references are not followed.");
                    _hasWarnedOfReference = true;
                }
            }

            _outcome = channel.Note(LdapOutcome.Read(response.Content));
            cookie = isPaged && _outcome.Code == LdapCode.Success ? LdapPaging.CookieIn(response.Rest) : [];
        }
        while (cookie.Length > 0);
    }

    private void WriteRequest(AsnWriter writer)
    {
        writer.WriteText(url.Base);
        writer.WriteEnumeratedValue(url.Scope);
        writer.WriteEnumeratedValue(Aliases.NeverFollow);

        // No limit of size or time, and values as well as names.
        writer.WriteInteger(0);
        writer.WriteInteger(0);
        writer.WriteBoolean(false);
        writer.WriteEncodedValue(_filter);
        writer.WriteSequence(list => Array.ForEach(url.Attributes, name => list.WriteText(name)));
    }

    // Active Directory gives the first 1500 members of a group as member;range=0-1499, and the last ones under a range that ends in a star.
    private FoundEntry WarnOfRanges(FoundEntry entry)
    {
        foreach (var (type, _) in entry.Attributes)
        {
            if (type.Split(";range=") is [var name, var range] && int.TryParse(range.Split('-')[^1], out var last))
            {
                transfer.Log.Warn($"'{entry.Name}' has more values of {name} than those in '{type}'. Ask for {name};range={last + 1L}-* next.");
            }
        }

        return entry;
    }

    private void ReportShortfall(bool wasCut)
    {
        var host = transfer.Url.HostAndPort;
        if (!wasCut)
        {
            var isLimit = _outcome.Code is LdapCode.AdminLimitExceeded or LdapCode.TimeLimitExceeded;
            throw new TransferException(
                TransferErrorCode.LdapSearchFailed,
                [
                    $"The search of '{url.Base}' on {host} failed: {_outcome}",
                    isLimit ? "  Search under a deeper base or by an indexed attribute, or log in as someone with higher limits." : null,
                ]);
        }

        transfer.Log.Warn($"{host} has more entries than its size limit lets it give, so some are missing. Narrow the search, or log in.");
    }
}
