namespace PSTransfer.Engine.Files;

/// <summary>Finds beforehand what would keep a new file from taking a name. Only Windows has such faults: it replaces no file that is open.</summary>
internal static class Replacing
{
    private const int MostTries = 8;

    /// <summary>For a path that the user named, which may be a link or a device.</summary>
    public static void Check(string path) => FileErrors.Writing(path, () =>
    {
        if (OperatingSystem.IsWindows() && !FileKinds.IsDevice(path))
        {
            RequireName(path);
            RequireFree(AtomicFile.FollowLinks(path));
        }

        return true;
    });

    public static void RequireName(string path)
    {
        if (OperatingSystem.IsWindows() && WindowsPaths.FaultInNew(path) is { } fault)
        {
            throw new IOException(fault);
        }
    }

    public static void RequireFree(string path)
    {
        if (OperatingSystem.IsWindows() && new FileInfo(path) is { Exists: true, LinkTarget: null })
        {
            WaitOut(() => Probe(path));
        }
    }

    /// <summary>Tries again for a moment, which is how long a virus scanner or an indexer has a new file open.</summary>
    public static void WaitOut(Action step)
    {
        for (var tries = 1; ; tries++)
        {
            try
            {
                step();
                return;
            }
            catch (Exception error) when (
                OperatingSystem.IsWindows() && tries < MostTries && (error is UnauthorizedAccessException || FileErrors.IsTaken(error)))
            {
                Thread.Sleep(25 * tries);
            }
        }
    }

    /// <summary>Throws if a file is read-only or in use. A failed move says only that access is denied.</summary>
    public static void Probe(string path)
    {
        if (new FileInfo(path).IsReadOnly)
        {
            throw new IOException("it is read-only");
        }

        try
        {
            // For writing, because a program that runs can still be read.
            File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.None).Dispose();
        }
        catch (Exception error) when (FileErrors.IsFileError(error) && !FileErrors.IsTaken(error))
        {
            // A folder may allow a file to be replaced that cannot be written.
        }
    }
}
