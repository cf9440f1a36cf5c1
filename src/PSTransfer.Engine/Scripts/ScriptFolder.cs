using PSTransfer.Engine.Files;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Scripts;

/// <summary>Chooses what to search below a folder. Whatever may hold text and is left out gets a warning.</summary>
internal sealed class ScriptFolder(string root, TransferLog log)
{
    private const string Packages = "node_modules";
    private const int SampleSize = 8192;

    public (List<string> Files, List<string> Folders) List(string folder, bool withFolders)
    {
        try
        {
            var entries = new DirectoryInfo(folder).GetFileSystemInfos().OrderBy(each => each.Name, StringComparer.Ordinal).ToList();
            var folders = entries.OfType<DirectoryInfo>().Where(each => withFolders && IsEntered(each));
            return ([.. entries.OfType<FileInfo>().Select(each => each.FullName)], [.. folders.Select(each => each.FullName)]);
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw new TransferException(TransferErrorCode.ReadError, $"Cannot search '{folder}': {error.Message}", error);
        }
    }

    /// <summary>Null for a file that is passed over.</summary>
    public ScriptFile? Read(string path)
    {
        // A pipe would block, and so would some files of /proc, which claim to be empty.
        var size = FileKinds.IsSpecial(path) ? 0 : SizeOf(path);
        if (size == 0 || (!Languages.IsScript(Languages.ByName(path)) && IsLeftOut(path, size)))
        {
            return null;
        }

        return ScriptFile.Read(path);
    }

    /// <summary>Text in UTF-16 or UTF-32 has zeros too, but never four in a row.</summary>
    public static bool IsText(ReadOnlySpan<byte> start)
    {
        if (start is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..] or [0xEF, 0xBB, 0xBF, ..] or [(byte)'#', (byte)'!', ..])
        {
            return true;
        }

        var controls = 0;
        foreach (var each in start)
        {
            controls += each is > 0 and < (byte)' ' and not (>= (byte)'\t' and <= (byte)'\r' or 0x1A or 0x1B) ? 1 : 0;
        }

        // In UTF-16, the letters of other alphabets have bytes that look like controls.
        var isWide = start.Count((byte)0) * 8 > start.Length && start.IndexOf("\0\0\0"u8) < 0 && start.IndexOf("\0\n\0"u8) >= 0;
        return isWide || (controls <= 1 + (start.Length / 50) && start.IndexOf("\0\0\0\0"u8) < 0);
    }

    // A link that leads nowhere, or in a circle, has no text.
    private static long SizeOf(string path)
    {
        try
        {
            return new FileInfo(AtomicFile.FollowLinks(path)).Length;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            return error is IOException && new FileInfo(path).LinkTarget is not null ? 0 : throw FileErrors.CannotRead(path, error);
        }
    }

    private bool IsLeftOut(string path, long size)
    {
        var start = new byte[Math.Min(size, SampleSize)];
        try
        {
            using var file = ScriptFile.Open(path);
            start = start[..file.Read(start)];
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }

        if (!IsText(start))
        {
            log.Info($"'{path}' is binary, and was passed over");
            return true;
        }

        if (size > ScriptFile.MaxBytes)
        {
            log.Warn($"'{path}' was not searched: it is larger than {ScriptFile.MaxBytes >> 20} MiB.");
        }

        return size > ScriptFile.MaxBytes;
    }

    private bool IsEntered(DirectoryInfo folder)
    {
        if (folder.LinkTarget is not null)
        {
            var target = Path.GetRelativePath(root, folder.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
            if (Path.IsPathRooted(target) || target.Split(Path.DirectorySeparatorChar)[0] == "..")
            {
                log.Warn($"'{folder.FullName}' was not searched: it is a link to a folder elsewhere. Give it as -Path to search it.");
            }

            return false;
        }

        if (folder.Name == Packages && !root.Split(Path.DirectorySeparatorChar).Contains(Packages))
        {
            log.Warn($"'{folder.FullName}' was not searched: it holds other people's packages. Give it as -Path to search it.");
            return false;
        }

        // Git compresses its objects.
        return folder is not { Name: "objects", Parent.Name: ".git" };
    }
}
