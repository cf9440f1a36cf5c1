using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Transfers;

/// <summary>
/// Keeps an option from being passed over where it would have changed the result. One that cannot, such as an FTP option
/// for an HTTP URL, is let through, so that one session or one call can serve several schemes.
/// </summary>
internal static class Applicability
{
    /// <param name="isFolder">Null until a file server has said what the URL names.</param>
    public static void Require(TransferRequest request, Scheme scheme, bool? isFolder = null)
    {
        if (request.Conventions.RefusesUnusedOptions)
        {
            Refuse(UnusedOptions.Of(request, scheme, isFolder).FirstOrDefault(), scheme);
        }
    }

    /// <summary>For a request from a curl command, which may itself have options without a use.</summary>
    public static void RequireOfAdditions(TransferRequest original, TransferRequest changed)
    {
        var name = UrlParser.SchemeLength(changed.Uri) is > 0 and var length ? changed.Uri[..length] : changed.DefaultScheme;
        if (Schemes.Find(name.ToLowerInvariant()) is { } scheme)
        {
            Refuse(UnusedOptions.Of(changed, scheme).Except(UnusedOptions.Of(original, scheme)).FirstOrDefault(), scheme);
        }
    }

    /// <summary>Refuses what only the protocol can know to be of no use.</summary>
    public static void RefuseUnused(this Transfer transfer, string? option)
    {
        if (transfer.Request.Conventions.RefusesUnusedOptions)
        {
            Refuse(option, transfer.Scheme);
        }
    }

    private static void Refuse(string? option, Scheme scheme)
    {
        if (option is not null)
        {
            throw new TransferException(TransferErrorCode.InvalidUsage, $"{option} cannot work with {scheme.Name} URLs.");
        }
    }
}
