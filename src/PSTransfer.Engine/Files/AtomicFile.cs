namespace PSTransfer.Engine.Files;

/// <summary>Replaces a file in one step, so that a reader or a crash sees the old content or the new, never a part.</summary>
internal static class AtomicFile
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    public static void Write(string path, ReadOnlySpan<byte> content, bool isPrivate = false)
    {
        string? temporary = null;
        try
        {
            if (FileKinds.IsDevice(path))
            {
                using var device = FileKinds.OpenDevice(path);
                device.Write(content);
                return;
            }

            var target = FollowLinks(path);
            temporary = Path.Combine(Path.GetDirectoryName(target)!, $".{Path.GetRandomFileName()}.tmp");
            var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
            if (!OperatingSystem.IsWindows())
            {
                options.UnixCreateMode = isPrivate ? OwnerOnly : ModeOf(target);
            }

            using (var file = new FileStream(temporary, options))
            {
                file.Write(content);
            }

            Replace(temporary, target, keepMode: !isPrivate);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            Discard(temporary);
            throw FileErrors.CannotWrite(path, error);
        }
    }

    /// <summary>The file that writing to a path would change: a symbolic link is kept, and its target replaced.</summary>
    public static string FollowLinks(string path) =>
        new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName : path;

    public static void Replace(string source, string target, bool keepMode = true)
    {
        if (keepMode && !OperatingSystem.IsWindows() && ModeOf(target) is { } mode)
        {
            File.SetUnixFileMode(source, mode);
        }

        File.Move(source, target, overwrite: true);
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
