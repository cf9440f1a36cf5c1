namespace PSTransfer;

/// <summary>A file or folder on a file server. What the server does not tell is null.</summary>
public sealed record RemoteEntry
{
    public string Name { get; set; } = "";

    /// <summary>In bytes. Null for a folder.</summary>
    public long? Size { get; set; }

    public DateTime? LastWriteTime { get; set; }

    public bool IsFolder { get; set; }

    public bool IsLink { get; set; }

    public string? LinkTarget { get; set; }

    /// <summary>As ls shows them, such as <c>rw-r--r--</c>.</summary>
    public string? Permissions { get; set; }

    public string? Owner { get; set; }

    public string? Group { get; set; }

    /// <summary>Has no password, and ends in a slash for a folder. It is text, because System.Uri would rewrite some names.</summary>
    public string Uri { get; set; } = "";

    /// <summary>A device, a pipe or a socket.</summary>
    internal bool IsSpecial { get; set; }

    /// <summary>The same for every name of one folder, which shows up a loop on a server that hides its links.</summary>
    internal string? Identity { get; set; }

    /// <summary>The file IDs of "." and ".." in the listing that it came from, where the server gives them.</summary>
    internal (string Own, string Parent)? FolderIds { get; set; }

    /// <summary>Another folder of its listing has the same identity, so one of the two is a link.</summary>
    internal bool HasDouble { get; set; }

    /// <summary>Set where the time is only that of a clock in an unknown zone, cut to a minute or a day, as in FTP's LIST.</summary>
    internal bool HasRoughTime { get; set; }

    public override string ToString() => PrintableText.Line(Uri);
}
