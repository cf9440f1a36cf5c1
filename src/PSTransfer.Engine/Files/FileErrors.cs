namespace PSTransfer.Engine.Files;

/// <summary>Plain messages for local files, which name the user's path and never a temporary one.</summary>
internal static class FileErrors
{
    private const int SharingViolation = unchecked((int)0x80070020), FileExists = unchecked((int)0x80070050);
    private const int UnixExists = 17;

    private static readonly int UnixWouldBlock = OperatingSystem.IsLinux() ? 11 : 35;

    public static bool IsFileError(Exception error) => error is IOException or UnauthorizedAccessException;

    /// <summary>Whether a file could not be had because it exists already, or someone has locked it.</summary>
    public static bool IsTaken(Exception error) => error is IOException && (error.HResult is FileExists or UnixExists || IsLocked(error));

    public static TransferException CannotRead(string path, Exception error, TransferErrorCode code = TransferErrorCode.ReadError) =>
        new(code, $"Cannot read '{path}': {Reason(path, error)}.", error);

    public static TransferException CannotWrite(string path, Exception error) =>
        new(TransferErrorCode.WriteError, $"Cannot write '{path}': {Reason(path, error)}.", error);

    public static T Writing<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (IsFileError(error))
        {
            throw CannotWrite(path, error);
        }
        catch (TransferException failure) when (failure is { Code: TransferErrorCode.WriteError, InnerException: { } cause })
        {
            throw CannotWrite(path, cause);
        }
    }

    private static bool IsLocked(Exception error) => error.HResult == SharingViolation || error.HResult == UnixWouldBlock;

    private static string Reason(string path, Exception error) => error switch
    {
        _ when Directory.Exists(path) => "it is a folder",
        FileNotFoundException => "there is no such file",
        DirectoryNotFoundException => $"the folder '{Path.GetDirectoryName(path)}' does not exist",
        UnauthorizedAccessException => "access is denied",
        _ when IsLocked(error) => "another program is using it",
        PathTooLongException => "the name is too long",
        _ => error.Message.Split(" : '")[0].TrimEnd('.'),
    };
}
