using System.Runtime.InteropServices;
using System.Text;

namespace PSTransfer.Engine.Files;

internal static class FileKinds
{
    /// <summary>Whether a path is a device or a pipe, such as /dev/null, which is written in place and never replaced.</summary>
    public static bool IsDevice(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return IsNul(path) || path.StartsWith(@"\\.\", StringComparison.Ordinal);
        }

        // .NET has no public way to tell a file's type. Its native shim's status starts with flags, then the mode.
        const int TypeBits = 0xF000, Regular = 0x8000, Folder = 0x4000;
        var status = new int[64];
        return path.StartsWith("/dev/std", StringComparison.Ordinal)
            || path.StartsWith("/dev/fd/", StringComparison.Ordinal)
            || (Stat(Encoding.UTF8.GetBytes(path + '\0'), status) == 0 && (status[1] & TypeBits) is not (Regular or Folder));
    }

    public static Stream OpenDevice(string path) => OperatingSystem.IsWindows() && IsNul(path)
        ? Stream.Null
        : new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);

    private static bool IsNul(string path) => Path.GetFileName(path).Equals("NUL", StringComparison.OrdinalIgnoreCase);

    [DllImport("libSystem.Native", EntryPoint = "SystemNative_Stat")]
    private static extern int Stat(byte[] path, [Out] int[] status);
}
