namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>What a file server's protocol gives to jobs, besides listing, fetching, storing and making folders.</summary>
internal static class FileOperations
{
    /// <summary>Stands for the entry where only its folder's listing can tell what a name is.</summary>
    public static RemoteEntry Undescribed { get; } = new();

    /// <summary>Answers <see cref="FileOperation.Describe"/>.</summary>
    public static void EmitDescription(this Transfer transfer, RemoteEntry? entry)
    {
        transfer.BeginItems();
        if (entry is not null)
        {
            transfer.Emit(entry);
        }
    }

    /// <summary>What was tried, as in "Cannot delete X".</summary>
    public static string Attempt(this FileOperation operation, object subject) => operation switch
    {
        FileOperation.Describe => $"look up {subject}",
        FileOperation.Delete => $"delete {subject}",
        FileOperation.RemoveFolder => $"remove the folder {subject}",
        FileOperation.Rename rename => $"move {subject} to {rename.UrlPath}",
        FileOperation.SetTime => $"set the time of {subject}",
        _ => $"set the mode of {subject}",
    };
}
