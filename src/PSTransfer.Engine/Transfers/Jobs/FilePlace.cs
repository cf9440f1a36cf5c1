using System.Text;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>A name on one side of a job, here or on the server, whether or not anything has it.</summary>
internal abstract class FilePlace
{
    public abstract string Name { get; }

    /// <summary>Equal for two places that are spelled alike.</summary>
    public abstract string Key { get; }

    /// <summary>Equal for two places that some file system would take for one.</summary>
    public abstract string LooseKey { get; }

    public abstract FilePlace Parent { get; }

    /// <summary>Leaves out what Windows and macOS do not tell apart: case, Unicode forms, and dots and blanks at the end.</summary>
    public static string Loosen(string name) => Compose(name).TrimEnd('.', ' ').ToUpperInvariant();

    /// <summary>Joins accents to their letters, which macOS keeps apart. Text that is not valid stays as it is.</summary>
    public static string Compose(string name) =>
        Ascii.IsValid(name) || name.EnumerateRunes().Any(rune => rune.Value is 0xFFFD or 0xFFFE) ? name : name.Normalize();

    public abstract FilePlace Child(string name);

    /// <summary>For an entry of this folder's listing.</summary>
    public abstract FilePlace Child(RemoteEntry entry);

    /// <param name="create">Makes the folder and its parents first.</param>
    /// <param name="listed">What its parent's listing has told of it.</param>
    public abstract Task<FolderListing> ListAsync(bool create = false, Listed? listed = null);

    /// <summary>What has the name now; null if nothing has. A link is not followed.</summary>
    public abstract Task<RemoteEntry?> DescribeAsync();

    /// <summary>The same, but null if that may not be asked, as in a drop box.</summary>
    public async Task<Listed?> TryDescribeAsync()
    {
        try
        {
            return new(await DescribeAsync());
        }
        catch (TransferException refusal) when (FileJob.IsRefusal(refusal))
        {
            return null;
        }
    }

    /// <summary>The size and time of the file that a link leads to.</summary>
    public abstract Task<RemoteEntry?> FollowAsync();

    public abstract Task<TransferResult> ChangeAsync(FileOperation operation);
}
