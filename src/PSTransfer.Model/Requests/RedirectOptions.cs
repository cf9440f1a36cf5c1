namespace PSTransfer;

public sealed record RedirectOptions
{
    public bool Follow { get; set; } = true;

    /// <summary>-1 sets no limit.</summary>
    public int Maximum { get; set; } = 50;

    /// <summary>Follows from a secure scheme to a plain one.</summary>
    public bool AllowInsecure { get; set; }

    /// <summary>Sends the login and secret headers to other origins too, like <c>curl --location-trusted</c>.</summary>
    public bool TrustAllHosts { get; set; }

    /// <summary>The statuses among 301, 302 and 303 after which a POST stays a POST.</summary>
    public int[] KeepPostOn { get; set; } = [];

    /// <summary>Sends a custom method even after a redirect has dropped the body, like <c>curl -X</c>.</summary>
    public bool KeepMethod { get; set; }

    /// <summary>Takes any method that sends data for a POST, which a 301, 302 or 303 turns into GET, like <c>curl --follow</c>.</summary>
    public bool ResetMethod { get; set; }

    /// <summary>Without a session, carries cookies along this one chain of redirects. curl does not.</summary>
    public bool KeepCookies { get; set; } = true;

    public bool AutoReferer { get; set; }

    /// <summary>The schemes that a redirect may lead to.</summary>
    public string[] Schemes { get; set; } = ["http", "https", "ftp", "ftps"];

    /// <summary>The URL that the credentials were given for, where the request is for another one, as if a redirect had led there.</summary>
    internal string? Origin { get; set; }
}
