using System.Security;

namespace PSTransfer;

/// <summary>Everything about one transfer. The defaults are those of Invoke-Transfer.</summary>
public sealed record TransferRequest
{
    public string Uri { get; set; } = "";

    /// <summary>Percent-encoded fields to add to the URL's query.</summary>
    public string? Query { get; set; }

    /// <summary>The scheme for a URL that has none.</summary>
    public string DefaultScheme { get; set; } = "https";

    /// <summary>Replaces the HTTP method, or another protocol's main command.</summary>
    public string? Method { get; set; }

    /// <summary>Asks for the metadata alone, like <c>curl --head</c>.</summary>
    public bool HeadOnly { get; set; }

    public RequestHeader[] Headers { get; set; } = [];

    public RequestBody? Body { get; set; }

    /// <summary>Byte ranges, such as <c>0-499</c> or <c>-500</c>.</summary>
    public string? Range { get; set; }

    public DateTimeOffset? IfModifiedSince { get; set; }

    public DateTimeOffset? IfUnmodifiedSince { get; set; }

    /// <summary>Continues a download from the size of its file, or an upload from the size of the remote one.</summary>
    public bool Resume { get; set; }

    /// <summary>Continues from this byte.</summary>
    public long? ResumeFrom { get; set; }

    /// <summary>Continues a file unchecked and fails where the server cannot, like curl. Otherwise such a download starts afresh.</summary>
    public bool RequireResume { get; set; }

    /// <summary>How many connections fetch the file together.</summary>
    public int Segments { get; set; } = 1;

    /// <summary>Other URLs of the same file.</summary>
    public string[]? Mirror { get; set; }

    public string? UserName { get; set; }

    public SecureString? Password { get; set; }

    /// <summary>An OAuth bearer token.</summary>
    public SecureString? Token { get; set; }

    public StartTlsMode UseTls { get; set; }

    /// <summary>Downloads, uploads or lists a whole tree.</summary>
    public bool Recurse { get; set; }

    /// <summary>Wildcards for the files to list, copy, move or delete.</summary>
    public string[]? Include { get; set; }

    /// <summary>Wildcards for the files to leave alone, and the folders not to enter.</summary>
    public string[]? Exclude { get; set; }

    /// <summary>Copies only what is missing, or differs in size or time.</summary>
    public bool Update { get; set; }

    /// <summary>Removes from the target folder what the source no longer has.</summary>
    public bool Prune { get; set; }

    /// <summary>Deletes each file once its copy is whole and has its name.</summary>
    public bool RemoveSource { get; set; }

    /// <summary>A new path for the remote file, from the folder of its URL. Any copy is made first.</summary>
    public string? MoveTo { get; set; }

    public AuthenticationOptions Authentication { get; set; } = new();

    public OutputOptions Output { get; set; } = new();

    public HttpOptions Http { get; set; } = new();

    public RedirectOptions Redirect { get; set; } = new();

    public RetryOptions Retry { get; set; } = new();

    public LimitOptions Limits { get; set; } = new();

    public TlsOptions Tls { get; set; } = new();

    public RouteOptions Route { get; set; } = new();

    public RemoteFileOptions RemoteFile { get; set; } = new();

    public FtpOptions Ftp { get; set; } = new();

    public SshOptions Ssh { get; set; } = new();

    public MailOptions Mail { get; set; } = new();

    public MessagingOptions Messaging { get; set; } = new();

    public TftpOptions Tftp { get; set; } = new();

    public TelnetOptions Telnet { get; set; } = new();

    /// <summary>Switches on cookies, HSTS and Alt-Svc, which the requests of one call then share.</summary>
    public SessionOptions? Session { get; set; }

    internal Conventions Conventions { get; set; } = new();

    /// <summary>The URL that the user gave, where <see cref="Uri"/> came from the document at that URL.</summary>
    internal string? ListedBy { get; set; }

    /// <summary>IPFS_PATH as a full path, where it was relative to the caller's folder.</summary>
    internal string? IpfsFolder { get; set; }

    internal FileOperation? Operation { get; set; }

    /// <summary>The source is one item of a list, such as a folder's entries. A folder then stands for itself, not for the files in it.</summary>
    internal bool IsOneOfMany { get; set; }

    /// <summary>Null where no listing has shown the URL's folder.</summary>
    internal Listed? Listed { get; set; }

    /// <summary>How many connections of its call may be in use under one login when this one opens another. Null for any number.</summary>
    internal int? MostConnections { get; set; }

    /// <summary>The copy is to be on its disk before it counts as made, because its source will be removed.</summary>
    internal bool MustFlush { get; set; }

    internal bool MustResume => RequireResume || ResumeFrom > 0;

    internal RequestHeader? FindHeader(string name) => Array.Find(Headers, header => header.IsNamed(name));

    /// <summary>For another origin than the one that it was made for.</summary>
    internal TransferRequest WithoutCredentials() => this with
    {
        UserName = null,
        Password = null,
        Token = null,
        Headers = Array.FindAll(Headers, header => !header.IsSecret && !header.IsNamed("Host")),
        Http = Http with { Cookie = null },
    };

    internal TransferRequest WithPaths(PathResolver resolve) => this with
    {
        Body = Body?.WithPaths(resolve),
        Authentication = Authentication.WithPaths(resolve),
        Output = Output.WithPaths(resolve),
        Http = Http.WithPaths(resolve),
        Tls = Tls.WithPaths(resolve),
        Route = Route.WithPaths(resolve),
        Ssh = Ssh.WithPaths(resolve),
        Session = Session?.WithPaths(resolve),
        IpfsFolder = Environment.GetEnvironmentVariable("IPFS_PATH") is { Length: > 0 } folder && !Path.IsPathRooted(folder) ? resolve(folder) : null,
    };

    public override string ToString() => UrlText.WithoutSecrets(Uri);
}
