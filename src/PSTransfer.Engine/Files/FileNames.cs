namespace PSTransfer.Engine.Files;

internal static class FileNames
{
    private static readonly string[] WindowsDevices = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];

    // With a colon, a name would mean a drive, or a hidden stream of another file.
    public const string NotOnWindows = "\"<>|:*?";

    /// <summary>A name from a server or a URL, made into one that stays inside its folder. Null if nothing usable is left.</summary>
    public static string? Safe(string? suggested) => Safe(suggested, OperatingSystem.IsWindows());

    public static string? Safe(string? suggested, bool isForWindows)
    {
        var last = suggested?[(suggested.LastIndexOfAny(['/', '\\']) + 1)..] ?? "";
        var invalid = isForWindows ? NotOnWindows : "";
        var name = string.Concat(last.Select(each => each < ' ' || invalid.Contains(each) || PrintableText.IsControl(each) ? '_' : each));
        if (isForWindows)
        {
            name = name.TrimEnd('.', ' ');
            name = IsReservedOnWindows(name) ? "_" + name : name;
        }

        return name.Trim() is "" or "." or ".." ? null : name;
    }

    /// <summary>Whether some version of Windows takes a name for a device, whatever its extension.</summary>
    public static bool IsReservedOnWindows(string name)
    {
        var stem = name.Split('.')[0].TrimEnd().ToUpperInvariant();
        return WindowsDevices.Contains(stem) || (stem.Length == 4 && stem[..3] is "COM" or "LPT" && char.IsNumber(stem[3]));
    }
}
