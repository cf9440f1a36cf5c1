using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace PSTransfer.Engine.Files;

/// <summary>Keeps a file that replaces another as private as that was: by its mode, or on Windows by its access list.</summary>
internal static class FilePermissions
{
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    // New content with a new owner must not inherit the right to run as its owner.
    private const UnixFileMode RunsAsOwner = UnixFileMode.SetUser | UnixFileMode.SetGroup;

    /// <summary>Makes a file that from its first byte is no more readable than the one it will replace, or else by its owner alone.</summary>
    public static FileStream CreateNew(string path, string? replaced, FileShare share)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.ReadWrite, Share = share, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = replaced is null ? OwnerOnly : ModeOf(replaced) | OwnerOnly;
            return new(path, options);
        }

        var file = new FileStream(path, options);
        if (replaced is null || File.Exists(replaced))
        {
            SetAccessList(path, replaced);
        }

        return file;
    }

    /// <summary>The mode that a file is made with loses the bits of the umask.</summary>
    public static void CopyMode(string from, string to)
    {
        if (!OperatingSystem.IsWindows() && ModeOf(from) is { } mode)
        {
            File.SetUnixFileMode(to, mode);
        }
    }

    private static UnixFileMode? ModeOf(string path) => AtomicFile.ModeOf(path) & ~RunsAsOwner;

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
