using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Folders;
using SMBLibrary;
using SMBLibrary.SMB2;
using static PSTransfer.TransferErrorCode;
using FileAttributes = SMBLibrary.FileAttributes;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Looks up, deletes, renames or stamps what is at one path of the share.</summary>
internal sealed class SmbOperations(Transfer transfer, SmbChannel channel, ServerQuota quota, string[] path, FileOperation operation)
{
    private const AccessMask ReadAttributes = (AccessMask)FileAccessMask.FILE_READ_ATTRIBUTES;

    private string Attempt => operation.Attempt(transfer.Url);

    /// <param name="pathOf">Gives the path in the share for that of a URL.</param>
    public async Task RunAsync(Func<string, string[]> pathOf)
    {
        if (operation is FileOperation.Describe)
        {
            transfer.EmitDescription(await DescribeAsync());
            return;
        }

        await (operation switch
        {
            FileOperation.Delete or FileOperation.RemoveFolder =>
                SetAsync(AccessMask.DELETE, new FileDispositionInformation { DeletePending = true }),
            FileOperation.Rename rename => SetAsync(
                AccessMask.DELETE,
                new FileRenameInformationType2 { FileName = string.Join('\\', pathOf(rename.UrlPath)), ReplaceIfExists = rename.Replaces }),
            FileOperation.SetTime time => SetAsync(
                (AccessMask)FileAccessMask.FILE_WRITE_ATTRIBUTES, new FileBasicInformation { LastWriteTime = time.Modified.UtcDateTime }),
            _ => throw new TransferException(NotSupported, $"Cannot {Attempt}: SMB has no modes."),
        });
    }

    private async Task<RemoteEntry?> DescribeAsync()
    {
        var response = await OpenAsync(ReadAttributes);
        if (response.Header.Status is NTStatus.STATUS_OBJECT_NAME_NOT_FOUND or NTStatus.STATUS_OBJECT_PATH_NOT_FOUND or NTStatus.STATUS_NO_SUCH_FILE)
        {
            return null;
        }

        var opened = response.Require<CreateResponse>(Attempt, RemoteAccessDenied);
        await CloseAsync(opened);

        // Only a listing has the tag that tells a link from other reparse points.
        return opened.FileAttributes.HasFlag(FileAttributes.ReparsePoint) ? FileOperations.Undescribed : new()
        {
            Size = opened.EndofFile,
            LastWriteTime = opened.LastWriteTime is { } time ? new DateTimeOffset(time.Ticks, TimeSpan.Zero).LocalDateTime : null,
            IsFolder = opened.FileAttributes.HasFlag(FileAttributes.Directory),
        };
    }

    private async Task SetAsync(AccessMask access, FileInformation information)
    {
        var opened = (await OpenAsync(access | ReadAttributes)).Require<CreateResponse>(Attempt, RemoteAccessDenied);
        var request =
            new SetInfoRequest { FileId = opened.FileId, InfoType = InfoType.File, FileInformationClass = information.FileInformationClass };
        request.SetFileInformation(information);
        transfer.Log.Sent($"SET_INFO {information.FileInformationClass}");

        // Another try would remove or rename whatever has taken the file's place.
        transfer.Result.Wire.MayHaveActed = access == AccessMask.DELETE;
        var response = await channel.AskAsync(request, transfer);
        transfer.Result.Wire.MayHaveActed &= response.Header.Status == NTStatus.STATUS_SUCCESS;
        await CloseAsync(opened);
        response.Require<SetInfoResponse>(Attempt, RemoteAccessDenied);
    }

    private async Task<SMB2Command> OpenAsync(AccessMask access)
    {
        var request = new CreateRequest
        {
            Name = string.Join('\\', path),
            DesiredAccess = access,
            CreateDisposition = CreateDisposition.FILE_OPEN,
            CreateOptions = CreateOptions.FILE_OPEN_REPARSE_POINT | (operation is FileOperation.RemoveFolder ? CreateOptions.FILE_DIRECTORY_FILE : 0),

            // A file that another program is still writing is neither removed nor moved.
            ShareAccess = ShareAccess.Read | ShareAccess.Delete | (access.HasFlag(AccessMask.DELETE) ? 0 : ShareAccess.Write),
            ImpersonationLevel = ImpersonationLevel.Impersonation,
        };
        transfer.Log.Sent($"CREATE \\{request.Name} {request.CreateDisposition}");
        var response = await channel.AskAsync(request, transfer);
        if (response.IsOutOfHandles())
        {
            quota.RequireOwn(channel);
        }

        return response;
    }

    private async Task CloseAsync(CreateResponse opened) =>
        (await channel.AskAsync(new CloseRequest { FileId = opened.FileId }, transfer)).Require<CloseResponse>(Attempt, RemoteAccessDenied);
}
