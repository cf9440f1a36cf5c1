using System.Runtime.InteropServices;
using System.Text;

namespace PSTransfer.Curl;

/// <summary>--xattr: notes in a file's extended attributes where it came from.</summary>
internal static class OriginAttributes
{
    public static bool TrySave(string path, TransferResult result) =>
        TrySet(path, "user.xdg.origin.url", UrlText.WithoutSecrets($"{result.Uri?.AbsoluteUri}"))
        && (result.ContentType is not { } type || TrySet(path, "user.mime_type", type));

    private static bool TrySet(string path, string name, string text)
    {
        var (file, key, value) = (Encoding.UTF8.GetBytes(path + '\0'), Encoding.UTF8.GetBytes(name + '\0'), Encoding.UTF8.GetBytes(text));
        return OperatingSystem.IsLinux() ? SetOnLinux(file, key, value, value.Length, 0) == 0
            : OperatingSystem.IsMacOS() && SetOnMacOS(file, key, value, value.Length, 0, 0) == 0;
    }

    [DllImport("libc", EntryPoint = "setxattr")]
    private static extern int SetOnLinux(byte[] path, byte[] name, byte[] value, nint size, int flags);

    [DllImport("libc", EntryPoint = "setxattr")]
    private static extern int SetOnMacOS(byte[] path, byte[] name, byte[] value, nint size, uint position, int options);
}
