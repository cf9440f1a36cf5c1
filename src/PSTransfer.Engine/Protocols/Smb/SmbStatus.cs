using SMBLibrary.SMB2;
using static SMBLibrary.NTStatus;

namespace PSTransfer.Engine.Protocols.Smb;

/// <summary>Turns a server's refusals into failures with curl's numbers.</summary>
internal static class SmbStatus
{
    private const uint TooManyOpenedFiles = 0xC000_011F, InsufficientServerResources = 0xC000_0205;

    public static bool IsOutOfHandles(this SMB2Command response) =>
        response.Header.Status == STATUS_INSUFFICIENT_RESOURCES || (uint)response.Header.Status is TooManyOpenedFiles or InsufficientServerResources;

    /// <param name="attempt">What was asked, as in "Cannot open X".</param>
    /// <param name="otherwise">For a status that has no number of its own.</param>
    public static T Require<T>(this SMB2Command response, string attempt, TransferErrorCode otherwise)
        where T : SMB2Command
    {
        var status = response.Header.Status;
        if (status == STATUS_SUCCESS)
        {
            return response as T
                ?? throw new TransferException(TransferErrorCode.UnexpectedReply, $"Cannot {attempt}: the server answered another request.");
        }

        var (code, cause) = status switch
        {
            STATUS_BAD_NETWORK_NAME => (TransferErrorCode.RemoteFileNotFound, "there is no such share"),
            STATUS_OBJECT_NAME_NOT_FOUND or STATUS_NO_SUCH_FILE => (TransferErrorCode.RemoteFileNotFound, "there is no such file or folder"),
            STATUS_OBJECT_PATH_NOT_FOUND => (TransferErrorCode.RemoteFileNotFound, "a folder on its path does not exist"),
            STATUS_ACCESS_DENIED or STATUS_MEDIA_WRITE_PROTECTED when otherwise != TransferErrorCode.LoginDenied =>
                (TransferErrorCode.RemoteAccessDenied, "access is denied"),
            STATUS_DISK_FULL => (TransferErrorCode.RemoteDiskFull, "the server's disk is full"),
            STATUS_END_OF_FILE => (TransferErrorCode.PartialFile, "it has become shorter"),
            STATUS_LOGON_FAILURE => (otherwise, "the user name or the password is wrong"),
            STATUS_SHARING_VIOLATION => (otherwise, "another program has it open"),
            STATUS_FILE_IS_A_DIRECTORY => (otherwise, "it is a folder"),
            STATUS_NOT_A_DIRECTORY => (otherwise, "it is not a folder"),
            STATUS_PATH_NOT_COVERED => (otherwise, "it is a DFS link, so name the server that it leads to"),
            _ => (otherwise, "the server refused"),
        };
        throw new TransferException(code, $"Cannot {attempt}: {cause} ({(Enum.IsDefined(status) ? status : $"0x{(uint)status:X8}")}).");
    }
}
