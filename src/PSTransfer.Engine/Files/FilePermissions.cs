using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;
using Microsoft.Win32.SafeHandles;

namespace PSTransfer.Engine.Files;

/// <summary>Gives a file that replaces another the same readers: by its owner, group and mode, or on Windows by its access list.</summary>
internal static class FilePermissions
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode GroupBits = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.GroupExecute;

    // New content must not inherit the right to run as its owner.
    private const UnixFileMode RunsAsOwner = UnixFileMode.SetUser | UnixFileMode.SetGroup;

    /// <summary>Makes a file that from its first byte is no more readable than the one it will replace, or else by its owner alone.</summary>
    public static FileStream CreateNew(string path, string? replaced, FileShare share)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = replaced is null || File.Exists(replaced) ? OwnerOnly : null;
            return new(path, options);
        }

        var file = new FileStream(path, options);
        if (replaced is null || File.Exists(replaced))
        {
            SetAccessList(path, replaced);
        }

        return file;
    }

    /// <summary>For a file that is about to take another's name. A private one keeps its mode.</summary>
    public static void Inherit(SafeFileHandle file, string replaced, bool isPrivate = false)
    {
        if (OperatingSystem.IsWindows() || !File.Exists(replaced))
        {
            return;
        }

        var keepsGroup = UnixOwnership.TryCopyOwner(replaced, file);
        if (isPrivate)
        {
            return;
        }

        // What the old group could do must not pass to another, whose members were among the others.
        var mode = File.GetUnixFileMode(replaced) & ~RunsAsOwner;
        File.SetUnixFileMode(file, keepsGroup ? mode : (mode & ~GroupBits) | (mode & GroupBits & (UnixFileMode)((int)mode << 3)));
        if (keepsGroup)
        {
            UnixOwnership.CopyAccessList(replaced, file);
        }
    }

    [SupportedOSPlatform("windows")]
    private static void SetAccessList(string path, string? model)
    {
        try
        {
            var security = new FileSecurity();
            if (model is null)
            {
                using var user = WindowsIdentity.GetCurrent();
                security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
                security.AddAccessRule(new(user.User!, FileSystemRights.FullControl, AccessControlType.Allow));
            }
            else
            {
                var old = new FileInfo(model).GetAccessControl(AccessControlSections.Access);
                security.SetSecurityDescriptorBinaryForm(old.GetSecurityDescriptorBinaryForm(), AccessControlSections.Access);
            }

            new FileInfo(path).SetAccessControl(security);
        }
        catch (Exception error) when (FileErrors.IsFileError(error) || error is InvalidOperationException or NotSupportedException)
        {
            // FAT and some shares have no access lists, or let nobody set them. The folder's then applies.
        }
    }
}
