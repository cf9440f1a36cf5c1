using System.Text;
using System.Text.RegularExpressions;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>curl's --etag-compare and --etag-save files: the tag alone, on one line.</summary>
internal static partial class EtagFiles
{
    /// <summary>The value for If-None-Match. The file may be missing only if this transfer will write it.</summary>
    public static string? Read(HttpOptions options)
    {
        // As in curl, a tag that could not be saved stops the transfer before it starts.
        if (options.EtagSaveFile is { } target && !Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new TransferException(TransferErrorCode.ReadError, FileErrors.CannotWrite(target, new DirectoryNotFoundException()).Message);
        }

        if (options.EtagSaveFile is not null)
        {
            Replacing.Check(options.EtagSaveFile);
        }

        if (options.EtagSaveFile is { } saved && !FileKinds.IsDevice(saved) && TextFile.ReadLines(saved) is { } old && !IsTag(string.Join('\n', old)))
        {
            throw new TransferException(
                TransferErrorCode.WriteError,
                $"'{saved}' holds something other than an ETag, so it is left as it is. Name another file, or delete it.");
        }

        if (options.EtagCompareFile is not { } path)
        {
            return null;
        }

        var lines = TextFile.ReadExactLines(path)
            ?? (options.EtagSaveFile is null ? throw FileErrors.CannotRead(path, new FileNotFoundException()) : []);
        return SavedText.Trim(string.Concat(lines)) is { Length: > 0 } etag ? etag : "\"\"";
    }

    public static void CreateFolder(TransferRequest request)
    {
        if (request.Output.CreateFolders && Path.GetDirectoryName(request.Http.EtagSaveFile) is { } folder)
        {
            FileErrors.Writing(request.Http.EtagSaveFile!, () => Directory.CreateDirectory(folder));
        }
    }

    public static void Write(string path, string? wireEtag) =>
        AtomicFile.Write(path, Encoding.Latin1.GetBytes(wireEtag is null or "" || !IsTag(wireEtag) ? "" : wireEtag + "\n"));

    private static bool IsTag(string text) => Tag().IsMatch(text.Trim());

    // Some servers leave out the quotes.
    [GeneratedRegex("""^(?:(?:[Ww]/)?"[^"\n\0]*"[\w;=-]*|[^\s\0"{\[<]{0,256})$""")]
    private static partial Regex Tag();
}
