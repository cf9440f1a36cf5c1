using System.Text;
using System.Text.Unicode;

namespace PSTransfer.Engine.Files;

/// <summary>Reads the small settings files that people edit, in whatever encoding and line ends they were saved with.</summary>
internal static class TextFile
{
    private const int MaximumSize = 64 * 1024 * 1024;

    public static string Home =>
        Environment.GetEnvironmentVariable("HOME") is { Length: > 0 } home ? home : Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);

    /// <summary>Null if there is no such file.</summary>
    public static string[]? ReadLines(string path)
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

            return DecodeLines(content.ToArray());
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

    public static string Decode(byte[] bytes) => bytes switch
    {
        [not (0 or 0xFF), 0, ..] => Encoding.Unicode.GetString(bytes),
        [0, not 0, ..] => Encoding.BigEndianUnicode.GetString(bytes),
        [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0xEF, 0xBB, 0xBF, ..] or [0, 0, ..] => BodyText.Decode(bytes),
        _ when Utf8.IsValid(bytes) => Encoding.UTF8.GetString(bytes),

        // Line by line, so that one stray byte does not change the passwords on the others.
        _ => string.Join('\n', Encoding.Latin1.GetString(bytes).Split('\n').Select(
            line => Encoding.Latin1.GetBytes(line) is var raw && Utf8.IsValid(raw) ? Encoding.UTF8.GetString(raw) : line)),
    };

    public static string[] DecodeLines(byte[] bytes) => Decode(bytes).Split(["\r\n", "\n", "\r"], StringSplitOptions.None);
}
