using System.Globalization;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>Looks up, deletes, renames or stamps one name in the present folder.</summary>
internal sealed class FtpOperations(Transfer transfer, FtpControl control, FtpPath path, FileOperation operation)
{
    // The first is the usual one, the second is vsftpd's, and the third that of ProFTPD and Pure-FTPd before they had the first.
    private static readonly string[] TimeCommands = ["MFMT", "MDTM", "SITE UTIME"];

    public async Task RunAsync()
    {
        if (operation is FileOperation.Describe)
        {
            transfer.EmitDescription(await DescribeAsync());
            return;
        }

        await RequireUnmistakableAsync(path.Name);
        var reply = await (operation switch
        {
            FileOperation.Delete => control.AskAsync($"DELE {path.Name}"),
            FileOperation.RemoveFolder => control.AskAsync($"RMD {path.Name}"),
            FileOperation.Rename rename => RenameAsync(rename.UrlPath),
            FileOperation.SetTime time => SetTimeAsync(time.Modified),
            _ => control.AskAsync($"SITE CHMOD {Convert.ToString(((FileOperation.SetMode)operation).Mode, 8).PadLeft(3, '0')} {path.Name}"),
        });
        if (reply.Code / 100 != 2)
        {
            throw FtpControl.Failure(RemoteAccessDenied, $"Cannot {operation.Attempt(transfer.Url)}", reply);
        }
    }

    private async Task<RemoteEntry?> DescribeAsync()
    {
        if (transfer.Listed()?.Entry is { } listed)
        {
            return await control.ModifiedAsync(path.Name) is { } exact
                ? listed with { LastWriteTime = exact.LocalDateTime, HasRoughTime = false }
                : listed;
        }

        await control.SetTypeAsync('I');
        if (await control.SizeAsync(path.Name) is { } size)
        {
            return await control.ModifiedAsync(path.Name) is { } time
                ? new() { Size = size, LastWriteTime = time.LocalDateTime }
                : FileOperations.Undescribed;
        }

        // A folder is no file either.
        return control.FoundNoFile && !await CanEnterAsync() ? null : FileOperations.Undescribed;
    }

    // Pure-FTPd and others drop the blanks at the end of a command, and would then act on another file.
    private async Task RequireUnmistakableAsync(string name)
    {
        if (name.TrimEnd(' ', '\t') is { Length: > 0 } trimmed && trimmed != name && await control.ModifiedAsync(trimmed) is not null)
        {
            throw new TransferException(
                RemoteAccessDenied,
                $"Cannot {operation.Attempt(transfer.Url)}: the server may take a name that ends in a blank for the one without.");
        }
    }

    private async Task<bool> CanEnterAsync()
    {
        try
        {
            await control.ChangeFolderAsync([.. path.Folders, path.Name], create: false);
            return true;
        }
        catch (TransferException refusal) when (refusal.Code == RemoteAccessDenied)
        {
            return false;
        }
    }

    private async Task<Reply> RenameAsync(string urlPath)
    {
        var target = FtpPath.Parse(urlPath, transfer.Request.Ftp.CwdMethod);
        var name = target.Folders.SequenceEqual(path.Folders) ? target.Name : FromRoot(FtpPath.Parse(urlPath, FtpCwdMethod.NoCwd).Name);
        await control.LearnEscapingAsync(name);
        await RequireUnmistakableAsync(name);
        var reply = await control.AskAsync($"RNFR {path.Name}");
        return reply.Code == 350
            ? await control.AskAsync($"RNTO {name}")
            : throw FtpControl.Failure(RemoteAccessDenied, $"Cannot {operation.Attempt(transfer.Url)}", reply);
    }

    // A way up by dots would lead elsewhere from a folder that was entered by a link.
    private string FromRoot(string name) => (name, control.Session.EntryPath) switch
    {
        (['/' or '~', ..], _) => name,
        (_, { } entry) => $"{entry.TrimEnd('/')}/{name}",
        _ => throw new TransferException(
            RemoteAccessDenied, $"Cannot {operation.Attempt(transfer.Url)}: the server does not say where the login's folder is."),
    };

    private async Task<Reply> SetTimeAsync(DateTimeOffset modified)
    {
        var stamp = modified.UtcDateTime.ToString("yyyyMMddHHmmss", CultureInfo.InvariantCulture);
        for (var index = 0; ; index++)
        {
            var reply = await control.AskAsync($"{TimeCommands[index]} {stamp} {path.Name}");
            if (reply.Code / 100 == 2 || index == TimeCommands.Length - 1)
            {
                return reply;
            }
        }
    }
}
