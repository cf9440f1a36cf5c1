namespace PSTransfer;

/// <summary>What a request does to the file or folder at its URL in place of a transfer. Jobs are built from these.</summary>
internal abstract record FileOperation
{
    /// <summary>Gives its entry, or nothing if there is none. A link is not followed.</summary>
    public sealed record Describe : FileOperation;

    /// <summary>For a file, or a link itself.</summary>
    public sealed record Delete : FileOperation;

    /// <summary>For an empty folder.</summary>
    public sealed record RemoveFolder : FileOperation;

    /// <param name="UrlPath">The path of the new URL, on the same server.</param>
    /// <param name="Replaces">A file of that name may go. Not every server can do that, and FTP cannot forbid it.</param>
    public sealed record Rename(string UrlPath, bool Replaces) : FileOperation;

    public sealed record SetTime(DateTimeOffset Modified) : FileOperation;

    public sealed record SetMode(int Mode) : FileOperation;
}
