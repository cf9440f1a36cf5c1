using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

internal static class Redirects
{
    /// <summary>Moves the transfer on, if this answer is a redirect that is to be followed.</summary>
    public static bool TryFollow(Transfer transfer, HttpHop hop, HttpResponseHead head)
    {
        var (options, result, from) = (transfer.Request.Redirect, transfer.Result, transfer.Url);

        // The Location of a 305 names a proxy, not the resource.
        if (head.Status is < 300 or >= 400 or 304 or 305
            || head.Headers.All("Location").FirstOrDefault(value => value.Length > 0) is not { } location)
        {
            return false;
        }

        var conventions = transfer.Request.Conventions;
        TransferUrl to;
        try
        {
            to = conventions.NormalizesLinks ? from.FollowNormalized(location) : from.Follow(location, transfer.Request.Http.PathAsIs);
            result.Wire.RedirectUrl = to.FullText;
        }
        catch (TransferException) when (!options.Follow || conventions.DeliversUnfollowedRedirects)
        {
            result.Wire.RedirectUrl = WireText.ToText(location);
            return false;
        }

        if (!options.Follow)
        {
            return false;
        }

        if (Refusal(transfer, to) is { } refusal)
        {
            return conventions.DeliversUnfollowedRedirects ? false : throw refusal;
        }

        transfer.Log.Info($"Following the redirect to {to}");
        result.Wire.RedirectUrl = null;
        result.Redirects = [.. result.Redirects, new() { StatusCode = head.Status, Uri = from.ToUri(), Location = to.ToUri() }];
        hop.Referer = options.AutoReferer ? from.Address : null;
        ChangeMethod(transfer, hop, head.Status);
        transfer.MoveTo(to);
        hop.Arrive(from);
        return true;
    }

    private static TransferException? Refusal(Transfer transfer, TransferUrl to)
    {
        var (options, from) = (transfer.Request.Redirect, transfer.Url);
        if (options.Maximum >= 0 && transfer.Result.Redirects.Length >= options.Maximum)
        {
            return new(
                TransferErrorCode.TooManyRedirects, $"{transfer.FirstUrl} has more than {options.Maximum} redirects. The next one leads to {to}.");
        }

        if (!options.Schemes.Contains(to.Scheme, StringComparer.OrdinalIgnoreCase))
        {
            return new(
                TransferErrorCode.UnsupportedProtocol, $"{from} redirects to {to}, and redirects to {to.Scheme} URLs are not allowed.");
        }

        var upgraded = transfer.Session.Hsts?.Upgrade(to, TransferLog.Silent) ?? to;
        if (!options.AllowInsecure && transfer.Scheme.StartsWithTls && Schemes.Find(upgraded.Scheme) is { StartsWithTls: false })
        {
            return new(
                TransferErrorCode.UnsupportedProtocol,
                $"{from} redirects to {to}, which is not encrypted. Try that URL with https, or ask its owner to mend the redirect. "
                + "Under -AllowInsecureRedirect, anyone on the way could read the request and change the answer.");
        }

        return null;
    }

    // RFC 9110, section 15.4: a 303 is fetched with GET, and by custom so is a 301 or 302 after POST.
    private static void ChangeMethod(Transfer transfer, HttpHop hop, int status)
    {
        var options = transfer.Request.Redirect;
        var sendsData = transfer.Upload is not null && !transfer.Request.Body!.IsUpload;
        var isPost = options.KeepMethod || options.ResetMethod ? sendsData : hop.Method == "POST";
        var endsPost = status is 301 or 302 or 303 || (status == 300 && transfer.Request.Conventions.GetsAfterMultipleChoices);
        if (isPost ? endsPost && !options.KeepPostOn.Contains(status) : status == 303 && hop.Method != "HEAD")
        {
            transfer.Upload = null;
            hop.Method = options is { KeepMethod: true, ResetMethod: false } ? transfer.Request.Method ?? "GET" : "GET";
        }
    }
}
