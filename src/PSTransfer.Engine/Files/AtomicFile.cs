namespace PSTransfer.Engine.Files;

/// <summary>Replaces a file in one step, so that a reader or a crash sees the old content or the new, never a part.</summary>
internal static class AtomicFile
{
    /// <summary>For a path that the user named, which may be a link or a device.</summary>
    public static void Write(string path, ReadOnlySpan<byte> content, bool isPrivate = false)
    {
        try
        {
            if (FileKinds.IsDevice(path))
            {
                using var device = FileKinds.OpenDevice(path);
                device.Write(content);
                return;
            }

            WriteOver(FollowLinks(path), content, isPrivate);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotWrite(path, error);
        }
    }

    /// <summary>Takes the place of whatever has this name, so a link that someone else put there leads nowhere.</summary>
    public static void WriteOver(string target, ReadOnlySpan<byte> content, bool isPrivate = false)
    {
        var temporary = WriteBeside(target, content, isPrivate);
        try
        {
            Replace(temporary, target);
        }
        catch
        {
            Discard(temporary);
            throw;
        }
    }

    /// <summary>Makes the file that is to take a target's place, and gives its temporary name.</summary>
    public static string WriteBeside(string target, ReadOnlySpan<byte> content, bool isPrivate)
    {
        Replacing.RequireName(target);
        var temporary = Path.Combine(Path.GetDirectoryName(target)!, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            using var file = FilePermissions.CreateNew(temporary, isPrivate ? null : target, FileShare.None);
            file.Write(content);
            FilePermissions.Inherit(file.SafeFileHandle, target, isPrivate);
            return temporary;
        }
        catch
        {
            Discard(temporary);
            throw;
        }
    }

    /// <summary>The file that writing to a path would change: a symbolic link is kept, and its target replaced.</summary>
    public static string FollowLinks(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName : path;

    public static void Replace(string source, string target)
    {
        try
        {
            Replacing.WaitOut(() => File.Move(source, target, overwrite: true));
        }
        catch (UnauthorizedAccessException) when (OperatingSystem.IsWindows() && File.Exists(target))
        {
            Replacing.Probe(target);
            throw;
        }
    }

    public static UnixFileMode? ModeOf(string path) => !OperatingSystem.IsWindows() && File.Exists(path) ? File.GetUnixFileMode(path) : null;

    /// <summary>Removes a leftover if it can; the failure that left it is the one to report.</summary>
    public static void Discard(string? path)
    {
        try
        {
            if (path is not null)
            {
                File.Delete(path);
            }
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
        }
    }
}
