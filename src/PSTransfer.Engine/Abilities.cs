namespace PSTransfer.Engine;

/// <summary>What a scheme can do beyond a plain download.</summary>
[Flags]
internal enum Abilities : long
{
    None = 0,

    /// <summary>Sends a body or a file.</summary>
    Upload = 1,
    Range = 2,
    Resume = 4,
    TimeCondition = 8,
    Login = 16,

    /// <summary>Takes a method, or a custom command.</summary>
    Method = 32,
    Headers = 64,

    /// <summary>Has folders, and so can recurse.</summary>
    Folders = 128,

    /// <summary>Starts in the clear, and can be upgraded.</summary>
    StartTls = 256,

    /// <summary>Sends no password in the clear unless told to.</summary>
    GuardsPassword = 512,
    HostKey = 1024,

    /// <summary>What it sends is a message, so a file's name has no place in its URL.</summary>
    Messages = 2048,

    /// <summary>Its URLs take name=value fields after a question mark.</summary>
    Query = 4096,

    /// <summary>What it moves are files, which the options of <see cref="RemoteFileOptions"/> are about.</summary>
    StoresFiles = 1 << 13,
    Quote = 1 << 14,
    Ascii = 1 << 15,

    /// <summary>Gives an uploaded file the permissions that were asked for.</summary>
    Modes = 1 << 16,

    /// <summary>Tells when a file was last changed.</summary>
    FileTimes = 1 << 17,

    /// <summary>Holds an upload to a time condition.</summary>
    ConditionalUpload = 1 << 18,

    /// <summary>Answers what it is sent with a body.</summary>
    AnswersUploads = 1 << 19,
    Forms = 1 << 20,

    /// <summary>Goes on giving messages, and has no metadata to ask for.</summary>
    Feed = 1 << 21,

    /// <summary>Signs its requests by AWS's rules.</summary>
    Signs = 1 << 22,

    /// <summary>Has ETags, and ranges in uploads.</summary>
    Http = 1 << 23,

    /// <summary>Its files' names are bytes, which need not be UTF-8.</summary>
    ByteNames = 1 << 24,

    /// <summary>Cannot ask for a range's end, and so ends one by hanging up.</summary>
    OpenEndedRanges = 1 << 25,

    /// <summary>Carries many transfers of a call on one connection, by its quota.</summary>
    SharesConnections = 1 << 26,

    /// <summary>Its answers start with a head like HTTP's.</summary>
    Heads = 1 << 27,

    /// <summary>An HTTP proxy can fetch it for us, without a tunnel.</summary>
    Forwarding = 1 << 28,

    /// <summary>A reply in the 400s means "try again later".</summary>
    TransientReplies = 1 << 29,

    /// <summary>Its paths are Windows': they start with a share, and a backslash is a slash.</summary>
    Shares = 1 << 30,

    /// <summary>Its files are this machine's.</summary>
    Local = 1L << 31,

    /// <summary>Only a folder's listing shows that a name is a link.</summary>
    HidesLinks = 1L << 32,

    Web = Upload | Range | Resume | TimeCondition | Login | Method | Headers | Query
        | FileTimes | ConditionalUpload | AnswersUploads | Forms | Signs | Http | ByteNames | Heads,
    FileServer = Upload | Range | Resume | TimeCondition | Login | Folders | StoresFiles | FileTimes,
    FtpServer = FileServer | Method | Quote | Ascii | ConditionalUpload | ByteNames | OpenEndedRanges | TransientReplies | HidesLinks,
    SshServer = Upload | Login | HostKey | StoresFiles | Modes | FileTimes | ByteNames,
    SmbServer = FileServer | SharesConnections | Shares,
    Mail = Login | Method | GuardsPassword | Messages,
    Mailer = Mail | Upload | Headers | Forms,
    WebSocket = Upload | Login | Headers | Messages | Query | AnswersUploads | Feed | Signs | Heads,
    Broker = Upload | Login | Messages | Feed,
}
