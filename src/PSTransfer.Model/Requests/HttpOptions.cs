using System.Net;

namespace PSTransfer;

public sealed record HttpOptions
{
    public HttpVersionChoice Version { get; set; }

    public HttpErrorAction OnError { get; set; }

    /// <summary>Asks for gzip, deflate, brotli and zstd, and decodes them.</summary>
    public bool Decompress { get; set; } = true;

    /// <summary>Asks for a compressed Transfer-Encoding, and decodes it.</summary>
    public bool TransferEncoding { get; set; }

    /// <summary>Passes the body on with its chunking and encodings.</summary>
    public bool Raw { get; set; }

    public bool AllowHttp09 { get; set; }

    public bool IgnoreContentLength { get; set; }

    /// <summary>Takes a body without a length for whole even if TLS ended without its closing notice, as curl does.</summary>
    public bool AllowUncleanClose { get; set; }

    /// <summary>Keeps <c>/../</c> and <c>/./</c> in the path.</summary>
    public bool PathAsIs { get; set; }

    /// <summary>Sent in place of the URL's path.</summary>
    public string? RequestTarget { get; set; }

    public double Expect100TimeoutSeconds { get; set; } = 1;

    /// <summary>Escapes multipart names with backslashes, not percent signs.</summary>
    public bool FormEscape { get; set; }

    /// <summary>Cookies for the first host, as <c>a=1; b=2</c>, beside those of the session.</summary>
    [Unlisted]
    internal string? Cookie { get; set; }

    /// <summary>Keeps and gives cookies by .NET's rules, in place of a session.</summary>
    internal CookieContainer? CookieContainer { get; init; }

    public string? EtagCompareFile { get; set; }

    public string? EtagSaveFile { get; set; }

    /// <summary>The gateway for ipfs and ipns URLs. By default IPFS_GATEWAY, else IPFS's own gateway file.</summary>
    public string? IpfsGateway { get; set; }

    /// <summary>Set to follow each answer's link to its next page, up to so many pages in all.</summary>
    internal int? MaximumPages { get; set; }

    internal HttpOptions WithPaths(PathResolver resolve) =>
        this with { EtagCompareFile = resolve.Optional(EtagCompareFile), EtagSaveFile = resolve.Optional(EtagSaveFile) };
}
