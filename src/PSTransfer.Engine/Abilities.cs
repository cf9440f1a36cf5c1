namespace PSTransfer.Engine;

/// <summary>What a scheme can do beyond a plain download.</summary>
[Flags]
internal enum Abilities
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

    Web = Upload | Range | Resume | TimeCondition | Login | Method | Headers | Query,
    FileServer = Upload | Range | Resume | TimeCondition | Login | Folders,
    Mail = Login | Method | GuardsPassword | Messages,
}
