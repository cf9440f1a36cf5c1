using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>Looks up, deletes, renames or stamps what is at one path.</summary>
internal sealed class SftpOperations(Transfer transfer, SftpClient sftp, string path, FileOperation operation)
{
    private string What => $"Cannot {operation.Attempt(transfer.Url)}";

    public async Task RunAsync()
    {
        if (operation is FileOperation.Describe)
        {
            transfer.EmitDescription(await DescribeAsync());
            return;
        }

        var reply = await (operation switch
        {
            FileOperation.Delete => sftp.AskAsync(SftpType.Remove, path),
            FileOperation.RemoveFolder => sftp.AskAsync(SftpType.RemoveFolder, path),
            FileOperation.Rename { Replaces: true } rename => sftp.RenameAsync(path, PathOf(rename)),
            FileOperation.Rename rename => sftp.AskAsync(SftpType.Rename, path, PathOf(rename)),
            FileOperation.SetTime time => SetAsync(new() { Times = (UnixTime(time.Modified), UnixTime(time.Modified)) }),
            _ => SetAsync(new() { Mode = (uint)((FileOperation.SetMode)operation).Mode }),
        });
        SftpClient.Require(reply, SftpType.Status, What);
    }

    private static uint UnixTime(DateTimeOffset time) => (uint)Math.Clamp(time.ToUnixTimeSeconds(), 0, uint.MaxValue);

    private string PathOf(FileOperation.Rename rename) => SshPath.Of(transfer.Url with { Path = rename.UrlPath });

    private Task<SftpPacket> SetAsync(SftpAttributes attributes) => sftp.AskAsync(SftpType.SetStat, [path, .. attributes.Fields]);

    private async Task<RemoteEntry?> DescribeAsync()
    {
        var reply = await sftp.AskAsync(SftpType.LinkStat, path);
        if (reply.Status is SftpStatus.NoSuchFile or SftpStatus.NoSuchPath or SftpStatus.Unsupported)
        {
            return reply.Status == SftpStatus.Unsupported ? FileOperations.Undescribed : null;
        }

        var found = SftpClient.Require(reply, SftpType.Attributes, What).ReadAttributes();
        return new()
        {
            Size = found.Size,
            LastWriteTime = found.Modified?.LocalDateTime,
            IsFolder = found.IsFolder,
            IsLink = found.IsLink,
            IsSpecial = found.IsSpecial,
            Permissions = found.Mode is { } mode ? Listing.PermissionsOf((int)mode) : null,
        };
    }
}
