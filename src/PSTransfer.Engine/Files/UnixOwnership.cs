using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace PSTransfer.Engine.Files;

/// <summary>What .NET cannot copy from one file to another. It changes the open file, since a name could be swapped for a link.</summary>
[UnsupportedOSPlatform("windows")]
internal static class UnixOwnership
{
    private const int Unchanged = -1;
    private const int LargestAttribute = 64 * 1024;
    private static readonly byte[] AccessList = "system.posix_acl_access\0"u8.ToArray();

    /// <summary>Only root can give a file away, but anyone can give it a group of their own. Tells whether the group is the same now.</summary>
    public static bool TryCopyOwner(string from, SafeFileHandle to) =>
        FileKinds.IsPlainFile(from) && FileKinds.OwnerOf(from) is var (user, group) && !IsPlanted(from, user)
        && (ChangeOwner(Descriptor(to), user, group) == 0 || ChangeOwner(Descriptor(to), Unchanged, group) == 0);

    /// <summary>Under an access list, a mode's group bits are the most that any entry gets, and not the group's own.</summary>
    public static void CopyAccessList(string from, SafeFileHandle to)
    {
        var path = Encoding.UTF8.GetBytes(from + '\0');
        if (!OperatingSystem.IsLinux() || GetAttribute(path, AccessList, null, 0) <= 0)
        {
            return;
        }

        var list = new byte[LargestAttribute];
        if (GetAttribute(path, AccessList, list, list.Length) is not (> 0 and var length) || SetAttribute(Descriptor(to), AccessList, list, length, 0) != 0)
        {
            throw new IOException("its access list cannot be kept");
        }
    }

    // In a folder such as /tmp, anyone can put a file under a name to be handed what is saved there. Linux's protected_regular has the same rule.
    private static bool IsPlanted(string path, int user)
    {
        var folder = Path.GetDirectoryName(path)!;
        return File.GetUnixFileMode(folder).HasFlag(UnixFileMode.StickyBit | UnixFileMode.OtherWrite)
            && user != CurrentUser() && user != FileKinds.OwnerOf(folder)?.User;
    }

    private static int Descriptor(SafeFileHandle file) => (int)file.DangerousGetHandle();

    [DllImport("libc", EntryPoint = "geteuid")]
    public static extern int CurrentUser();

    [DllImport("libc", EntryPoint = "fchown")]
    private static extern int ChangeOwner(int file, int user, int group);

    [DllImport("libc", EntryPoint = "getxattr")]
    private static extern nint GetAttribute(byte[] path, byte[] name, [Out] byte[]? value, nint size);

    [DllImport("libc", EntryPoint = "fsetxattr")]
    private static extern int SetAttribute(int file, byte[] name, byte[] value, nint size, int flags);
}
