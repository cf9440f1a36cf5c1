using System.Management.Automation;
using PSTransfer.Engine.Audit.Reporting;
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

        record.ErrorDetails = StepsOf(failure) is [_, ..] steps ? new(failure.Message) { RecommendedAction = steps } : null;
        return record;
    }

    /// <summary>
    /// The advice from the sentence that leads to its first command, or empty. A thrown error is a copy without our view,
    /// but from 7.5 on PowerShell shows a recommended action with its lines apart, fit to paste.
    /// </summary>
    public static string StepsOf(TransferException failure)
    {
        var advice = failure.Lines[1..];
        var first = Array.FindIndex(advice, line => Advice.IsCommand(line.TrimStart()));
        return first < 0 ? "" : string.Join('\n', advice[Math.Max(first - 1, 0)..]).TrimStart();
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
