using System.Formats.Asn1;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Ldap;

/// <summary>One search, whose entries are given as they arrive.</summary>
internal sealed class LdapSearch(Transfer transfer, LdapUrl url)
{
    private const string PagedResults = "1.2.840.113556.1.4.319";
    private const int PageSize = 500;
    private const int MostEmptyPages = 1000;

    private readonly byte[] _filter = LdapFilter.Encode(url.Filter);

    private enum Aliases
    {
        NeverFollow,
    }

    // Active Directory stops at 1000 entries unless it is asked a page at a time (RFC 2696). curl does not ask.
    private bool IsPaged => transfer.Request.Conventions.ConfirmsOutcome && url.Scope != SearchScope.Base;

    public async IAsyncEnumerable<FoundEntry> RunAsync(LdapChannel channel)
    {
        byte[] cookie = [];
        var (emptyPages, hasWarned) = (0, false);
        do
        {
            if (emptyPages++ == MostEmptyPages)
            {
                throw new TransferException(
                    TransferErrorCode.TooLarge, $"{transfer.Url.HostAndPort} gave {MostEmptyPages} empty pages in a row, and still promises more.");
            }

            transfer.Log.Sent($"Search {url.Scope} '{url.Base}' for {url.Filter}");
            await channel.SendAsync(LdapOperation.Search, WriteRequest, IsPaged ? writer => WritePaging(writer, cookie) : null);
            LdapResponse response;
            while ((response = await channel.ReadAsync()).Operation != LdapOperation.SearchDone)
            {
                if (response.Operation == LdapOperation.SearchEntry)
                {
                    emptyPages = 0;
                    yield return WarnOfRanges(FoundEntry.Read(response.Content));
                }
                else if (response.Operation == LdapOperation.SearchReference)
                {
                    // Active Directory refers to several, so only the first is a warning.
                    Action<string> tell = hasWarned ? transfer.Log.Info : transfer.Log.Warn;
                    tell($"More entries may be at {UrlText.WithoutSecrets(response.Content.ReadText())}, and references are not followed.");
                    hasWarned = true;
                }
            }

            cookie = IsComplete(channel.Note(LdapOutcome.Read(response.Content))) && IsPaged ? CookieIn(response.Rest) : [];
        }
        while (cookie.Length > 0);
    }

    private static void WritePaging(AsnWriter writer, byte[] cookie)
    {
        var value = new AsnWriter(AsnEncodingRules.BER);
        value.WriteSequence(page =>
        {
            page.WriteInteger(PageSize);
            page.WriteOctetString(cookie);
        });
        writer.PushSequence(LdapChannel.Context(0));
        writer.WriteSequence(control =>
        {
            control.WriteText(PagedResults);
            control.WriteOctetString(value.Encode());
        });
        writer.PopSequence(LdapChannel.Context(0));
    }

    private static byte[] CookieIn(AsnReader rest)
    {
        for (var controls = rest.HasData ? rest.ReadSequence(LdapChannel.Context(0)) : rest; controls.HasData;)
        {
            var control = controls.ReadSequence();
            if (control.ReadText() == PagedResults)
            {
                _ = control.PeekTag() == Asn1Tag.Boolean && control.ReadBoolean();
                var page = new AsnReader(control.ReadOctetString(), AsnEncodingRules.BER).ReadSequence();
                page.ReadInteger();
                return page.ReadOctetString();
            }
        }

        return [];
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

    private bool IsComplete(LdapOutcome outcome)
    {
        var host = transfer.Url.HostAndPort;
        if (outcome.Code is not (LdapCode.Success or LdapCode.SizeLimitExceeded))
        {
            throw new TransferException(TransferErrorCode.LdapSearchFailed, $"The search of '{url.Base}' on {host} failed: {outcome}");
        }

        if (outcome.Code == LdapCode.SizeLimitExceeded)
        {
            transfer.Log.Warn($"{host} has more entries than its size limit lets it give, so some are missing. Narrow the search, or log in.");
        }

        return outcome.Code == LdapCode.Success;
    }
}
