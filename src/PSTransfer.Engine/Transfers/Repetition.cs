namespace PSTransfer.Engine.Transfers;

/// <summary>Whether a request of HTTP or RTSP may be sent twice (RFC 9110, section 9.2.2).</summary>
internal static class Repetition
{
    private const string Advice = "  Where twice does no harm, -RetryOption @{ OnAnyMethod = $true } allows that.";

    public static bool IsAllowed(string method, RetryOptions options) => options.OnAnyMethod
        || method is "GET" or "HEAD" or "OPTIONS" or "TRACE" or "PUT" or "DELETE" or "QUERY" or "PROPFIND" or "REPORT" or "SEARCH"
        || method is "DESCRIBE" or "GET_PARAMETER";

    /// <summary>Whether the server says that it did not do what was asked. A gateway's 502 and 504 say only that it got no answer.</summary>
    public static bool IsRefusal(int status) => status is 307 or 308 or (>= 400 and <= 501) or 503;

    /// <summary>Adds to a failure why nothing was sent again, unless it says so already.</summary>
    public static TransferException Withheld(TransferException failure, string method) => failure.Lines.Contains(Advice) ? failure : new(
        failure.Code,
        [$"{failure.Cause} The {method} may have been acted on, so it was not sent again.", .. failure.Lines[1..], Advice],
        failure.InnerException);
}
