namespace PSTransfer.Engine.Files;

/// <summary>Reads the small settings files that people edit, through <see cref="SavedText"/>.</summary>
internal static class TextFile
{
    private const int MaximumSize = 64 * 1024 * 1024;

    public static string Home =>
        Environment.GetEnvironmentVariable("HOME") is { Length: > 0 } home ? home : Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);

    /// <summary>Null if there is no such file.</summary>
    public static string[]? ReadLines(string path) => ReadBytes(path) is { } bytes ? DecodeLines(bytes) : null;

    /// <summary>Keeps the bytes of a legacy code page, for what goes back to a server or into the file.</summary>
    public static string[]? ReadExactLines(string path) => ReadBytes(path) is { } bytes ? SavedText.Lines(SavedText.Decode(bytes)) : null;

    /// <summary>Takes lines in a legacy code page for Western ones, and says so.</summary>
    public static string[] AsCharacters(string[] lines, string path, Action<string> warn)
    {
        if (FirstLegacyLine(lines) is { } number)
        {
            warn($"Line {number} of '{path}' is in a legacy code page, and was read as Windows-1252. Save the file as UTF-8.");
        }

        return Array.ConvertAll(lines, line => SavedText.AsCharacters(line));
    }

    public static string[] DecodeLines(byte[] bytes) =>
        Array.ConvertAll(SavedText.Lines(SavedText.Decode(bytes)), line => SavedText.AsCharacters(line));

    // A comment does not count, but a jar's #HttpOnly_ line is none.
    private static int? FirstLegacyLine(string[] lines) =>
        Array.FindIndex(lines, line => SavedText.HasLegacyLetters(line) && SavedText.TrimStart(line) is not ['#', ' ', ..]) is >= 0 and var index
            ? index + 1
            : null;

    public static byte[]? ReadBytes(string path)
    {
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var content = new MemoryStream();
            var buffer = new byte[16 * 1024];
            while (file.Read(buffer) is > 0 and var count)
            {
                content.Write(buffer, 0, content.Length + count <= MaximumSize ? count : throw new IOException("it is larger than 64 MiB"));
            }

            return content.ToArray();
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
        catch (Exception error) when (FileErrors.IsFileError(error))
        {
            throw FileErrors.CannotRead(path, error);
        }
    }
}
