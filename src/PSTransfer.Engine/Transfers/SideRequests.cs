namespace PSTransfer.Engine.Transfers;

/// <summary>Requests that serve a user's request, with its login, trust and route. What picks or places its content is dropped here.</summary>
internal static class SideRequests
{
    /// <summary>For all that the URL has, in memory and on no condition.</summary>
    public static TransferRequest ForWholeContent(this TransferRequest request) => request with
    {
        Range = null,
        Resume = false,
        ResumeFrom = null,
        Segments = 1,
        IfModifiedSince = null,
        IfUnmodifiedSince = null,
        Output = new(),
        Http = request.Http with { OnError = HttpErrorAction.Fail },
        Limits = request.Limits with { MaximumSize = 0 },
    };

    /// <summary>For a plain download, which changes nothing on either side.</summary>
    public static TransferRequest ForReading(this TransferRequest request, string uri)
    {
        var whole = request.ForWholeContent();
        return whole with
        {
            Uri = uri,
            Query = null,
            Method = null,
            HeadOnly = false,
            Body = null,
            Mirror = null,
            Http = whole.Http with { EtagCompareFile = null, EtagSaveFile = null },
            RemoteFile = new() { NameEncoding = request.RemoteFile.NameEncoding },
        };
    }
}
