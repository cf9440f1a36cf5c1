using PSTransfer.Engine.Files;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Transfers.Jobs;

/// <summary>Stands between a source and its removal: it must be a plain file, another than its target, and unchanged since its copy began.</summary>
internal sealed class SourceGuard
{
    private readonly FilePlace _source;
    private readonly DateTime? _changed;

    private SourceGuard(FilePlace source, RemoteEntry entry) => (_source, Entry, _changed) = (source, entry, LastChangeOf(source));

    /// <summary>The source as it was just before its copy.</summary>
    public RemoteEntry Entry { get; }

    /// <param name="seen">Its entry so far, which may be alone in showing a link.</param>
    public static async Task<SourceGuard> BeginAsync(FilePlace source, RemoteEntry seen)
    {
        var entry = (seen.IsLink ? seen : await source.DescribeAsync())
            ?? throw new TransferException(source is LocalPlace ? ReadError : RemoteFileNotFound, $"There is no file {source}.");
        return entry is { IsLink: false, IsSpecial: false, IsFolder: false }
            ? new(source, entry)
            : throw new TransferException(
                ReadError, $"{source} was left alone, because it is a link or no plain file. Only a plain file is removed or moved after its copy.");
    }

    /// <summary>
    /// A link, a mounted share or a server on this machine can make the two sides one folder, which no comparison of paths shows.
    /// A mark that is put beside the local file, and seen beside the remote one, does.
    /// </summary>
    public static async Task RequireTwoFilesAsync(LocalPlace local, RemotePlace remote)
    {
        var real = local.WithoutLink();
        var mark = real.Parent.Child(WorkFiles.NewName("mark"));
        FileErrors.Writing(real.FullName, () => File.Open(mark.FullName, FileMode.CreateNew)).Dispose();
        try
        {
            // The file beside it has been seen, so a mark that is there would be. Samba denies a missing name in a folder that it cannot read.
            if (FilePlace.Loosen(real.Name) == FilePlace.Loosen(remote.Name)
                && await remote.Parent.Child(mark.Name).TryDescribeAsync() is { Entry: not null })
            {
                throw new TransferException(BadArgument, $"{local} and {remote} are the same file, so it was left alone.");
            }
        }
        finally
        {
            AtomicFile.Discard(mark.FullName);
        }
    }

    /// <param name="copied">How many bytes the copy has; null where that cannot be compared.</param>
    public async Task RequireUnchangedAsync(long? copied)
    {
        var now = await _source.DescribeAsync();
        var isUnchanged = now is { IsLink: false, IsFolder: false } && now.Size == Entry.Size && now.LastWriteTime == Entry.LastWriteTime
            && (copied ?? now.Size) == now.Size && LastChangeOf(_source) == _changed;
        if (!isUnchanged)
        {
            throw new TransferException(PartialFile, now is null
                ? $"{_source} was copied, and then something else removed it."
                : $"{_source} changed while it was being copied, so it was kept. Its copy may not be whole; the next run copies it again.");
        }
    }

    private static DateTime? LastChangeOf(FilePlace place) => place is LocalPlace local ? FileKinds.LastChangeOf(local.FullName) : null;
}
