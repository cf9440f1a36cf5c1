using System.Runtime.Versioning;
using System.Security.AccessControl;

namespace PSTransfer.Engine.Files;

/// <summary>Tells whether anyone but the user and the administrator can change a file, or put another in its place.</summary>
internal static class WriteExposure
{
    private const UnixFileMode OthersWrite = UnixFileMode.GroupWrite | UnixFileMode.OtherWrite;

    /// <summary>The fault and the command that cures it, or null.</summary>
    /// <param name="target">The file that <paramref name="path"/> leads to. Its folder exists, and it need not.</param>
    public static (string Fault, string Cure)? Find(string path, string target)
    {
        if (OperatingSystem.IsWindows())
        {
            return File.Exists(target) ? OnWindows(target) : null;
        }

        // Folders further up need no check: one that took the place of ours would have another owner.
        return OnUnix(target, isFolder: false)
            ?? OnUnix(Path.GetDirectoryName(target)!, isFolder: true)
            ?? (path == target ? null : OnUnix(Path.GetDirectoryName(path)!, isFolder: true));
    }

    [UnsupportedOSPlatform("windows")]
    private static (string, string)? OnUnix(string path, bool isFolder)
    {
        if (FileKinds.OwnerOf(path) is not var (owner, _))
        {
            return null;
        }

        var what = isFolder ? $"its folder '{path}'" : "it";
        if (owner != 0 && owner != UnixOwnership.CurrentUser())
        {
            return ($"{what} belongs to another user", $"sudo chown {UnixOwnership.CurrentUser()} {PowerShellLiteral.Quote(path)}");
        }

        // In a sticky folder, such as /tmp, only a file's owner can replace it. An access list shows in the group's bits.
        var mode = File.GetUnixFileMode(path);
        var isExposed = (mode & OthersWrite) != 0 && !(isFolder && mode.HasFlag(UnixFileMode.StickyBit));
        return isExposed ? ($"other users may write to {what}", $"chmod go-w {PowerShellLiteral.Quote(path)}") : null;
    }

    [SupportedOSPlatform("windows")]
    private static (string, string)? OnWindows(string path)
    {
        const FileSystemRights Changes =
            FileSystemRights.WriteData | FileSystemRights.AppendData | FileSystemRights.ChangePermissions | FileSystemRights.TakeOwnership;
        return WideGroups.Have(Changes, path) ? ("other users may write to it", WideGroups.Cure(path)) : null;
    }
}
