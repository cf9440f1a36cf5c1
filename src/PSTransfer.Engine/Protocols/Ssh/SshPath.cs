using PSTransfer.Engine.Transfers.Folders;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Paths are absolute, except that <c>/~/</c> stands for the home folder, where a session starts.</summary>
internal static class SshPath
{
    private const int LongestPath = 16 * 1024;

    /// <summary>As wire text.</summary>
    public static string Of(TransferUrl url) => FromHome(FileRequests.WirePath(url.Path));

    public static string FromHome(string path) => path switch
    {
        _ when path.Contains('\0') => throw new TransferException(TransferErrorCode.MalformedUrl, "A path cannot contain a NUL."),
        { Length: > LongestPath } => throw new TransferException(TransferErrorCode.MalformedUrl, $"The path has more than {LongestPath} bytes."),
        "/~" => "./",
        ['/', '~', '/', .. var rest] => "./" + rest,
        _ => path,
    };
}
