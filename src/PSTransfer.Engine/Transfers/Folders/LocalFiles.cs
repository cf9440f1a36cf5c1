using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Transfers.Folders;

/// <summary>The local disk as a file server, for file URLs and for the local side of a job.</summary>
internal static class LocalFiles
{
    public static List<RemoteEntry> List(string folder, TransferErrorCode otherwise)
    {
        try
        {
            return [.. new DirectoryInfo(folder).EnumerateFileSystemInfos().Select(EntryOf).OrderBy(entry => entry.Name, StringComparer.Ordinal)];
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(Path.Join(folder, "*"), error, otherwise);
        }
    }

    /// <param name="newPath">Where a rename leads.</param>
    public static RemoteEntry? Run(FileOperation operation, string path, string? newPath = null)
    {
        try
        {
            // A missing item has every attribute set.
            FileSystemInfo item = Directory.Exists(path) ? new DirectoryInfo(path) : new FileInfo(path);
            var isThere = (int)item.Attributes != -1;
            if (operation is FileOperation.Describe)
            {
                return isThere ? EntryOf(item) : null;
            }

            Change(isThere ? item : throw new FileNotFoundException(), operation, newPath);
            return null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            var (code, reason) = error switch
            {
                FileNotFoundException => (TransferErrorCode.CouldNotReadFile, "there is no such file"),
                UnauthorizedAccessException => (TransferErrorCode.WriteError, "access is denied"),
                _ => (TransferErrorCode.WriteError, error.Message.Split(" : '")[0].TrimEnd('.')),
            };
            throw new TransferException(code, $"Cannot {operation.Attempt($"'{path}'")}: {reason}.", error);
        }
    }

    /// <summary>Returns once the file's content is on the disk.</summary>
    public static void Flush(string path) => FileErrors.Writing(path, () =>
    {
        var access = OperatingSystem.IsWindows() ? FileAccess.Write : FileAccess.Read;
        using var file = File.OpenHandle(path, FileMode.Open, access, FileShare.ReadWrite | FileShare.Delete);
        RandomAccess.FlushToDisk(file);
        return true;
    });

    private static RemoteEntry EntryOf(FileSystemInfo item)
    {
        var target = item.Attributes.HasFlag(FileAttributes.ReparsePoint) ? item.LinkTarget : null;
        return new()
        {
            Name = item.Name,
            Size = item is FileInfo { Exists: true } file ? file.Length : null,
            LastWriteTime = item.LastWriteTime,
            IsFolder = item is DirectoryInfo,
            IsLink = target is not null,
            LinkTarget = target,
            Permissions = OperatingSystem.IsWindows() ? null : Listing.PermissionsOf((int)item.UnixFileMode),
            IsSpecial = FileKinds.IsSpecial(item.FullName),
        };
    }

    private static void Change(FileSystemInfo item, FileOperation operation, string? newPath)
    {
        switch (operation)
        {
            case FileOperation.Delete when item is DirectoryInfo { LinkTarget: null }:
                throw new IOException("it is a folder");
            case FileOperation.RemoveFolder when item is not DirectoryInfo:
                throw new IOException("it is not a folder");
            case FileOperation.Delete or FileOperation.RemoveFolder:
                item.Delete();
                break;
            case FileOperation.Rename when item is DirectoryInfo folder:
                folder.MoveTo(newPath!);
                break;
            case FileOperation.Rename rename:
                File.Move(item.FullName, newPath!, rename.Replaces);
                break;
            case FileOperation.SetTime time:
                item.LastWriteTimeUtc = time.Modified.UtcDateTime;
                break;
            default:
                throw new IOException("that is not done for local files");
        }
    }
}
