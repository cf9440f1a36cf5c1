using System.Text;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>curl's --etag-compare and --etag-save files: the tag alone, on one line.</summary>
internal static class EtagFiles
{
    /// <summary>The value for If-None-Match. The file may be missing only if this transfer will write it.</summary>
    public static string? Read(HttpOptions options)
    {
        // As in curl, a tag that could not be saved stops the transfer before it starts.
        if (options.EtagSaveFile is { } target && !Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new TransferException(TransferErrorCode.ReadError, FileErrors.CannotWrite(target, new DirectoryNotFoundException()).Message);
        }

        if (options.EtagCompareFile is not { } path)
        {
            return null;
        }

        var lines = TextFile.ReadLines(path) ?? (options.EtagSaveFile is null ? throw FileErrors.CannotRead(path, new FileNotFoundException()) : []);
        return string.Concat(lines).Trim() is { Length: > 0 } etag ? etag : "\"\"";
    }

    public static void CreateFolder(TransferRequest request)
    {
        if (request.Output.CreateFolders && Path.GetDirectoryName(request.Http.EtagSaveFile) is { } folder)
        {
            FileErrors.Writing(request.Http.EtagSaveFile!, () => Directory.CreateDirectory(folder));
        }
    }

    public static void Write(string path, string? wireEtag) =>
        AtomicFile.Write(path, Encoding.Latin1.GetBytes(wireEtag is null or "" ? "" : wireEtag + "\n"));
}
