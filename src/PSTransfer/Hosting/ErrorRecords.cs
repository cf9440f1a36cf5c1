using System.Management.Automation;
using PSTransfer.Objects;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Hosting;

internal static class ErrorRecords
{
    public static ErrorRecord From(TransferException failure, object? target)
    {
        var record = new ErrorRecord(failure, failure.Code.ToString(), CategoryOf(failure.Code), target);
        if (failure.Message.Contains('\n'))
        {
            PSObject.AsPSObject(record).TypeNames.Insert(0, ErrorText.TypeName);
        }

        return record;
    }

    private static ErrorCategory CategoryOf(TransferErrorCode code) => code switch
    {
        UnsupportedProtocol or InvalidUsage or MalformedUrl or BadArgument or BadOptionSyntax or BadCipher => ErrorCategory.InvalidArgument,
        CouldNotResolveProxy or CouldNotResolveHost or CouldNotConnect or SendError or ReceiveError or EmptyReply => ErrorCategory.ConnectionError,
        PeerVerificationFailed or PinMismatch or InvalidCertificateStatus or TlsHandshakeFailed or ChecksumMismatch => ErrorCategory.SecurityError,
        LoginDenied or AuthenticationError or ClientCertificateRequired => ErrorCategory.AuthenticationError,
        ReadError or CouldNotReadFile or BadCaFile or BadCrlFile or BadClientCertificate => ErrorCategory.ReadError,
        WriteError => ErrorCategory.WriteError,
        TransferErrorCode.Timeout => ErrorCategory.OperationTimeout,
        FileSizeExceeded or TooLarge or TooManyRedirects => ErrorCategory.LimitsExceeded,
        RemoteFileNotFound => ErrorCategory.ObjectNotFound,
        _ => ErrorCategory.ProtocolError,
    };
}
