namespace PSTransfer;

/// <summary>Where the body goes. With no file and no stream it is kept in the result.</summary>
public sealed record OutputOptions
{
    public string? Path { get; set; }

    /// <summary>Saves into this folder, under the last segment of the URL.</summary>
    public string? Folder { get; set; }

    /// <summary>In a folder, prefers the name in Content-Disposition.</summary>
    public bool UseServerFileName { get; set; }

    /// <summary>In a folder, undoes the percent-encoding of the name. curl does not.</summary>
    public bool DecodeFileName { get; set; } = true;

    /// <summary>In a folder, lets a URL that ends in a slash be saved: under its last segment, or if it has none, under this name.</summary>
    public string? DefaultFileName { get; set; }

    public bool CreateFolders { get; set; }

    /// <summary>Unset, a file is replaced unless the server chose its name.</summary>
    public ExistingFileAction? IfExists { get; set; }

    /// <summary>Gives the file the remote modification time.</summary>
    public bool RemoteTime { get; set; }

    /// <summary><c>algorithm:hex</c>.</summary>
    public string? Checksum { get; set; }

    /// <summary>Writes each response's head before its body, like <c>curl --include</c>.</summary>
    public bool IncludeHeaders { get; set; }

    /// <summary>Set where a peer chose the part of <see cref="Path"/> below this folder, so that no link there is followed.</summary>
    internal string? Root { get; set; }

    /// <summary>Gives a download its <see cref="Checksum"/> just before it starts, or refuses it.</summary>
    internal Func<TransferRequest, string>? FindChecksum { get; set; }

    /// <summary>Passes the body on as events, JSON values or lines while it arrives.</summary>
    internal bool AsRecords { get; set; }

    /// <summary>Takes the body as it arrives, and is left open.</summary>
    internal Stream? Stream { get; set; }

    /// <summary>Takes each response's head as it arrives, and is left open.</summary>
    internal Stream? HeaderStream { get; set; }

    internal OutputOptions WithPaths(PathResolver resolve) =>
        this with { Path = resolve.Optional(Path), Folder = resolve.Optional(Folder) };
}
