namespace PSTransfer;

/// <summary>What a session remembers, and the files that it reads at the start and writes after each call.</summary>
public sealed record SessionOptions
{
    public bool UseCookies { get; set; } = true;

    /// <summary>Netscape jars, or saved Set-Cookie headers. A missing file is an empty one.</summary>
    public string[]? CookieFile { get; set; }

    /// <summary>The Netscape jar to write.</summary>
    public string? CookieJar { get; set; }

    /// <summary>Leaves out the session cookies in the files read.</summary>
    public bool JunkSessionCookies { get; set; }

    public bool UseHsts { get; set; } = true;

    public string? HstsFile { get; set; }

    public bool UseAltSvc { get; set; }

    public string? AltSvcFile { get; set; }

    internal SessionOptions WithPaths(PathResolver resolve) => this with
    {
        CookieFile = resolve.Each(CookieFile),
        CookieJar = resolve.Optional(CookieJar),
        HstsFile = resolve.Optional(HstsFile),
        AltSvcFile = resolve.Optional(AltSvcFile),
    };
}
