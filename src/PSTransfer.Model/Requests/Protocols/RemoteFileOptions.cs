namespace PSTransfer;

/// <summary>What the protocols for file servers share: FTP, SFTP, SCP, SMB and FILE.</summary>
public sealed record RemoteFileOptions
{
    /// <summary>An upload is added to the end of the remote file.</summary>
    public bool Append { get; set; }

    /// <summary>An upload gets its name only when it is whole, so one that is cut leaves the old file.</summary>
    public bool Atomic { get; set; }

    public bool CreateFolders { get; set; }

    /// <summary>The permissions of an uploaded file, in octal.</summary>
    public string? FileMode { get; set; }

    /// <summary>A listing has names alone. For POP3, a message's size in place of the message.</summary>
    public bool ListOnly { get; set; }

    /// <summary>Text mode, for FTP and TFTP.</summary>
    public bool Ascii { get; set; }

    /// <summary>The code page of the server's names, by number or name, where they are not UTF-8.</summary>
    public string? NameEncoding { get; set; }

    /// <summary>Commands to run before the transfer, or with a leading dash after it, like <c>curl --quote</c>.</summary>
    public string[]? Quote { get; set; }
}
