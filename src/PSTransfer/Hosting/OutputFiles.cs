using PSTransfer.Engine.Files;

namespace PSTransfer.Hosting;

/// <summary>Gives each URL of one call its file or folder, and notices where two would share a file.</summary>
internal sealed class OutputFiles(PathResolver resolve)
{
    private readonly HashSet<string> _claimed = new(PathComparer);
    private readonly HashSet<string> _written = new(PathComparer);

    private static StringComparer PathComparer => OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <param name="isForSeveral">The same name is known to be meant for other URLs too.</param>
    public TransferRequest Assign(TransferRequest request, string outFile, bool isForSeveral)
    {
        var path = resolve(outFile);
        if (Path.EndsInDirectorySeparator(outFile) || outFile.EndsWith('\\') || request.Recurse || Directory.Exists(path))
        {
            return request with { Output = request.Output with { Path = null, Folder = path, CreateFolders = true } };
        }

        return request.Output.IfExists == ExistingFileAction.Number || FileKinds.IsNull(path) || (!isForSeveral && _claimed.Add(path))
            ? request with { Output = request.Output with { Path = path, Folder = null } }
            : throw new TransferException(
                TransferErrorCode.InvalidUsage, $"-OutFile '{outFile}' is one file, and there are several URLs. Name a folder instead.");
    }

    /// <summary>Warns if this result's file took the place of an earlier one's.</summary>
    public void NoteWritten(TransferResult result, Action<string> warn)
    {
        if (result.Path is { } path && !_written.Add(path) && new FileInfo(path) is { Exists: true, Length: > 0 })
        {
            warn($"Several URLs were saved as '{path}', and the last one stands. -OutputOption @{{ IfExists = 'Number' }} keeps them all.");
        }
    }
}
