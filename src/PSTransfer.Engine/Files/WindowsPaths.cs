namespace PSTransfer.Engine.Files;

/// <summary>What Windows makes of a full path that a user gave. <see cref="FileNames"/> is for the names that servers give.</summary>
internal static class WindowsPaths
{
    private const int LongestName = 255;
    private const string DevicePrefix = @"\\.\", VerbatimPrefix = @"\\?\";

    /// <summary>The path as Windows will read it. A name that it would take for a device is refused, but for NUL, which discards.</summary>
    public static string Settle(string path)
    {
        if (IsAsWritten(path))
        {
            return path;
        }

        var name = Path.GetFileName(path);
        if (IsDevice(name) && !name.Equals("NUL", StringComparison.OrdinalIgnoreCase))
        {
            throw new TransferException(
                TransferErrorCode.InvalidUsage, $"'{path}' is not a usable path: {DeviceFault(name)}. Use another name, or plain NUL for no file.");
        }

        return name is "." or ".." ? path : path.TrimEnd('.', ' ');
    }

    /// <summary>Why the file, or a folder that is still to be made for it, cannot have its name. Null where all can.</summary>
    public static string? FaultInNew(string path)
    {
        for (var each = path; Path.GetDirectoryName(each) is { } parent && !Directory.Exists(each + '\\'); each = parent)
        {
            if (FaultIn(Path.GetFileName(each), IsAsWritten(path)) is { } fault)
            {
                return fault;
            }
        }

        return null;
    }

    private static string? FaultIn(string name, bool isAsWritten) => name switch
    {
        _ when !isAsWritten && IsDevice(name) => DeviceFault(name),
        _ when name.Contains(':') => "Windows takes ':' in a name for a hidden stream of another file",
        _ when name.FirstOrDefault(FileNames.NotOnWindows.Contains) is not '\0' and var sign => $"Windows allows no '{sign}' in a name",
        _ when name.Any(each => each < ' ') => "Windows allows no control character in a name",
        { Length: > LongestName } => "the name is too long",
        _ => null,
    };

    private static bool IsAsWritten(string path) =>
        path.StartsWith(DevicePrefix, StringComparison.Ordinal) || path.StartsWith(VerbatimPrefix, StringComparison.Ordinal);

    // The system is asked, because from Windows 11 on a name such as aux.c is an ordinary one.
    private static bool IsDevice(string name) =>
        FileNames.IsReservedOnWindows(name) && Path.GetFullPath(name).StartsWith(DevicePrefix, StringComparison.Ordinal);

    private static string DeviceFault(string name) => $"Windows takes '{name}' for a device";
}
