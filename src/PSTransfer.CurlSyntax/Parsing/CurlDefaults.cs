namespace PSTransfer.CurlSyntax;

internal static class CurlDefaults
{
    public const double ConnectSeconds = 300;

    /// <summary>
    /// Where the defaults differ and no curl option has a say. They guard a transfer and change nothing in what it sends first,
    /// so a translation either way takes those of the command that will run it.
    /// </summary>
    public static readonly string[] Habits =
    [
        "Limits.StallSeconds", "Redirect.AllowInsecure", "Redirect.KeepCookies", "Redirect.KeepMethod", "RequireResume",
        "Http.AllowUncleanClose", "Retry.OnBrokenConnection", "Retry.OnAnyMethod", "Route.UseSystemProxy",
    ];

    public static TransferRequest Request() => new()
    {
        DefaultScheme = "http",
        RequireResume = true,
        Conventions = new() { AcceptsStatusesBelow400 = true, DecodesEveryLabel = true, QueryCompletesUploadUrl = true, TakesOneStepAtATime = true },
        Http = { OnError = HttpErrorAction.Ignore, Decompress = false, AllowUncleanClose = true },
        Redirect = { Follow = false, AllowInsecure = true, KeepMethod = true, KeepCookies = false },
        Retry = { OnBrokenConnection = false, OnAnyMethod = true },
        Limits = { StallSeconds = 0 },
        Route = { ConnectionTimeoutSeconds = ConnectSeconds, UseSystemProxy = false },
    };
}
