using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace PSTransfer.Engine.Files;

internal static class FileKinds
{
    private const int TypeBits = 0xF000, Regular = 0x8000, Folder = 0x4000;

    // .NET has no public way to tell a file's type or identity. These are places in its native shim's FileStatus, in units of 32 bits.
    private const int StatusLength = 64, ModePlace = 1, UserPlace = 2, GroupPlace = 3, SizePlace = 4, ChangePlace = 14, InodePlace = 26;

    /// <summary>Whether a path is a device or a pipe, such as /dev/null, which is written in place and never replaced.</summary>
    public static bool IsDevice(string path) =>
        IsSpecial(path) || path.StartsWith("/dev/std", StringComparison.Ordinal) || path.StartsWith("/dev/fd/", StringComparison.Ordinal);

    /// <summary>Whether a path leads to neither a file nor a folder. /dev/stdin may lead to a file.</summary>
    public static bool IsSpecial(string path) => OperatingSystem.IsWindows()
        ? IsNull(path) || (path.StartsWith(@"\\.\", StringComparison.Ordinal) && path is not [_, _, _, _, _, ':', '\\', ..])
        : StatusOf(path) is { } status && (status[ModePlace] & TypeBits) is not (Regular or Folder);

    /// <summary>Whether a path is itself a file, and not a link or a pipe that someone put under a name of ours.</summary>
    public static bool IsPlainFile(string path) => new FileInfo(path) is { Exists: true, LinkTarget: null } && !IsSpecial(path);

    /// <summary>Whether a path still names a file that we hold locked. On Unix it may have moved between the opening and the lock.</summary>
    public static bool IsAt(SafeFileHandle file, string path)
    {
        var held = new int[StatusLength];
        return OperatingSystem.IsWindows() || FStat(file, held) != 0
            || (StatusOf(path) is { } named && held.AsSpan(InodePlace, 2).SequenceEqual(named.AsSpan(InodePlace, 2)));
    }

    /// <summary>In UTC. Unlike its time of writing, this also moves when an older file is put in a file's place.</summary>
    public static DateTime LastChangeOf(string path)
    {
        if (OperatingSystem.IsWindows() || StatusOf(path) is not { } status)
        {
            var file = new FileInfo(path);
            return file.CreationTimeUtc > file.LastWriteTimeUtc ? file.CreationTimeUtc : file.LastWriteTimeUtc;
        }

        return ChangeOf(status);
    }

    /// <summary>Of what a path leads to; null where that is nothing. No program can write a file and keep its time of change.</summary>
    [UnsupportedOSPlatform("windows")]
    public static (long Inode, long Size, DateTime Changed)? VersionOf(string path) =>
        StatusOf(path) is { } status ? (LongAt(status, InodePlace), LongAt(status, SizePlace), ChangeOf(status)) : null;

    [UnsupportedOSPlatform("windows")]
    public static (int User, int Group)? OwnerOf(string path) => StatusOf(path) is { } status ? (status[UserPlace], status[GroupPlace]) : null;

    // Windows opens a device or a pipe only as something that exists.
    public static Stream OpenDevice(string path) => IsNull(path)
        ? Stream.Null
        : new FileStream(path, OperatingSystem.IsWindows() ? FileMode.Open : FileMode.Append, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    public static bool IsNull(string path) =>
        OperatingSystem.IsWindows() ? Path.GetFileName(path).Equals("NUL", StringComparison.OrdinalIgnoreCase) : path == "/dev/null";

    private static DateTime ChangeOf(int[] status) =>
        DateTime.UnixEpoch.AddSeconds(LongAt(status, ChangePlace)).AddTicks(LongAt(status, ChangePlace + 2) / TimeSpan.NanosecondsPerTick);

    private static long LongAt(int[] status, int place) => MemoryMarshal.Cast<int, long>(status.AsSpan(place, 2))[0];

    private static int[]? StatusOf(string path)
    {
        var status = new int[StatusLength];
        return Stat(Encoding.UTF8.GetBytes(path + '\0'), status) == 0 ? status : null;
    }

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat")]
    private static extern int Stat(byte[] path, [Out] int[] status);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_FStat")]
    private static extern int FStat(SafeFileHandle file, [Out] int[] status);
}
