using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using PSTransfer.Engine.Files;

namespace PSTransfer.Engine.Certificates;

internal static class KeyExposure
{
    // Everyone, Authenticated Users and Users.
    private static readonly string[] WideGroups = ["S-1-1-0", "S-1-5-11", "S-1-5-32-545"];

    /// <summary>Null unless other users can read the file.</summary>
    public static string? Warning(string path) => (OperatingSystem.IsWindows() ? CureOnWindows(path) : CureOnUnix(path)) is { } command
        ? $"Other users can read the private key in '{path}'. Restrict it: {command}"
        : null;

    private static string? CureOnUnix(string path) =>
        (AtomicFile.ModeOf(path) & (UnixFileMode.GroupRead | UnixFileMode.OtherRead)) > 0 ? $"chmod 600 {PowerShellLiteral.Quote(path)}" : null;

    [SupportedOSPlatform("windows")]
    private static string? CureOnWindows(string path)
    {
        try
        {
            var isExposed = new FileInfo(path).GetAccessControl(AccessControlSections.Access)
                .GetAccessRules(includeExplicit: true, includeInherited: true, typeof(SecurityIdentifier))
                .OfType<FileSystemAccessRule>()
                .Any(rule => rule.AccessControlType == AccessControlType.Allow
                    && rule.FileSystemRights.HasFlag(FileSystemRights.ReadData)
                    && WideGroups.Contains(rule.IdentityReference.Value));
            return isExposed
                ? $"icacls {PowerShellLiteral.Quote(path)} /inheritance:r /grant:r \"$(whoami):F\" /remove:g *{string.Join(" *", WideGroups)}"
                : null;
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException || FileErrors.IsFileError(error))
        {
            // A pipe, or a file system without access lists.
            return null;
        }
    }
}
