using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>Leads from each page of an answer to the next, by its Link header. A link that cannot be followed is a failure, never the end.</summary>
/// <param name="maximum">How many pages to fetch, the first included.</param>
internal sealed class Pager(TransferRequest first, int maximum, TransferLog log)
{
    private readonly HashSet<string> _visited = [];
    private TransferRequest? _current;
    private int _count;

    /// <summary>The request for the page after this one; null if this is the last, or the last that is wanted.</summary>
    public TransferRequest? After(TransferResult page)
    {
        if (WebLink.Parse(page.Headers.GetValueOrDefault("Link") ?? []).Find(link => link.Relation == "next") is not { } next)
        {
            return null;
        }

        if (++_count >= maximum)
        {
            log.Info($"There are more pages than the {maximum} that were asked for");
            return null;
        }

        var from = TransferUrl.Parse(page.Wire.EffectiveUrl!, first.DefaultScheme, keepDots: true);
        var target = WireText.FromText(next.Target);
        var to = first.Conventions.NormalizesLinks ? from.FollowNormalized(target) : from.Follow(target, first.Http.PathAsIs);
        var request = _current ?? first;
        _visited.UnionWith([TransferRunner.FirstUrl(request).Address, from.Address]);

        // A redirect may have turned a POST into a GET of its outcome, whose pages are fetched likewise.
        var isFetched = page is { Redirects: not [], Wire.Method: "GET" };
        request = isFetched ? request with { Method = null, Body = null } : request;
        RequireAllowed(from, to, request);
        log.Info($"Following the link to the next page, {to}");

        // A condition is about the first page. A later one that answered "not modified" would end the series unnoticed.
        return _current = request with
        {
            Uri = to.FullText,
            Query = null,
            IfModifiedSince = null,
            Headers = Array.FindAll(request.Headers, header => !header.IsNamed("If-None-Match") && !header.IsNamed("If-Modified-Since")),
            Http = request.Http with { EtagCompareFile = null, EtagSaveFile = null },
            Redirect = first.Redirect with { Origin = first.Uri },
        };
    }

    private void RequireAllowed(TransferUrl from, TransferUrl to, TransferRequest request)
    {
        TransferException Refusal(TransferErrorCode code, string reason) =>
            new(code, $"{from} gives {to} as its next page, {reason}. The pages so far may not be all.");

        if (!to.Can(Abilities.Http))
        {
            throw Refusal(TransferErrorCode.UnsupportedProtocol, "which is not an HTTP URL");
        }

        if (from.Scheme == "https" && to.Scheme == "http" && !first.Redirect.AllowInsecure)
        {
            throw Refusal(TransferErrorCode.UnsupportedProtocol, "which is not encrypted");
        }

        // A body may hold a secret, and cannot be sent without it.
        if (request.Body is not null && !to.IsSameOrigin(from) && !first.Redirect.TrustAllHosts)
        {
            throw Refusal(TransferErrorCode.UnsupportedProtocol, "and the request's body is not sent to another origin");
        }

        if (_visited.Contains(to.Address))
        {
            throw Refusal(TransferErrorCode.TooManyRedirects, "which has been fetched already");
        }
    }
}
