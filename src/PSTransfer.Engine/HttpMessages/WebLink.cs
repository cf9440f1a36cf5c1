namespace PSTransfer.Engine.HttpMessages;

/// <summary>One relation of a Link header (RFC 8288).</summary>
/// <param name="Relation">In lower case.</param>
/// <param name="Target">As it was written, so it may be relative.</param>
internal sealed record WebLink(string Relation, string Target)
{
    /// <summary>The links that are about the answer itself, in order. One with a list of relations is given once for each.</summary>
    public static List<WebLink> Parse(IEnumerable<string> headers) =>
    [
        .. from header in headers
           from link in Split(header)
           where link.Target is not ""
           from relation in RelationsIn(link.Parameters)
           select new WebLink(relation, link.Target),
    ];

    // A target may hold commas, semicolons and quotes, so it is taken off before the rest is searched for the link's end.
    private static IEnumerable<(string Target, string Parameters)> Split(string header)
    {
        for (var at = 0; header.AsSpan(at).IndexOfAnyExcept(" \t,") is >= 0 and var gap;)
        {
            at += gap;

            // Some servers leave the brackets out.
            var isBracketed = header[at] == '<';
            var start = isBracketed ? at + 1 : at;
            var length = header.AsSpan(start).IndexOfAny(isBracketed ? ">" : ";,");
            if (length < 0)
            {
                yield break;
            }

            var parameters = start + length + (isBracketed ? 1 : 0);
            at = HeaderParameters.EndOfItem(header, parameters, ',');
            yield return (header.Substring(start, length).Trim(), header[parameters..at]);
        }
    }

    // Only the first rel counts, and an anchor makes it a link from somewhere else.
    private static string[] RelationsIn(string text)
    {
        var parameters = HeaderParameters.Split(text, ';').Select(HeaderParameters.Pair).ToList();
        return parameters.Exists(each => each is ("anchor", { Length: > 0 }))
            ? []
            : parameters.Find(each => each.Name == "rel").Value?.ToLowerInvariant()
                .Split([' ', '\t', '\''], StringSplitOptions.RemoveEmptyEntries) ?? [];
    }
}
