using System.Runtime.Versioning;
using System.Security.AccessControl;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

internal static class KeyExposure
{
    /// <summary>Null unless other users can read the file.</summary>
    public static string? Warning(string path) => (OperatingSystem.IsWindows() ? CureOnWindows(path) : CureOnUnix(path)) is { } command
        ? $"Other users can read the private key in '{path}'. Restrict it: {command}"
        : null;

    private static string? CureOnUnix(string path) =>
        (AtomicFile.ModeOf(path) & (UnixFileMode.GroupRead | UnixFileMode.OtherRead)) > 0 ? $"chmod 600 {PowerShellLiteral.Quote(path)}" : null;

    [SupportedOSPlatform("windows")]
    private static string? CureOnWindows(string path) => WideGroups.Have(FileSystemRights.ReadData, path) ? WideGroups.Cure(path) : null;
}
