using System.Management.Automation;
using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Microsoft.PowerShell.Commands;
using PSTransfer.Commands;
using PSTransfer.Engine.HttpMessages.Documents;
using PSTransfer.Hosting;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.StandIns;

/// <summary>Failures as the web cmdlets report them. Scripts match on these types, ids and messages, so the words are theirs and .NET's.</summary>
internal static class WebErrors
{
    private const string RequestFailed = "WebCmdletWebResponseException";

    public static ErrorRecord From(HttpResponseMessage response, byte[] content)
    {
        var message = $"Response status code does not indicate success: {(int)response.StatusCode} ({response.ReasonPhrase}).";
        var body = ResponseMessages.EncodingOf(response, content).GetString(content);
        var details = ErrorBodies.Format(body, response.Content.Headers.ContentType?.MediaType);
        return Record(new HttpResponseException(message, response), RequestFailed, response.RequestMessage, details);
    }

    /// <summary>The engine's own account stays within reach, as the exception's Findings and TransferException.</summary>
    public static ErrorRecord From(WebCmdlet call, TransferException failure, HttpRequestMessage? request)
    {
        var record = Translate(call, failure, request);
        if (record.Exception != failure)
        {
            var properties = PSObject.AsPSObject(record.Exception).Properties;
            properties.Add(new PSNoteProperty(nameof(failure.Findings), failure.Findings));
            properties.Add(new PSNoteProperty(nameof(TransferException), failure));
        }

        return record;
    }

    public static ErrorRecord InsecureRedirect(HttpRequestMessage request) => Record(
        new InvalidOperationException(),
        "InsecureRedirection",
        request,
        "An insecure redirection, from HTTPS to HTTP, was not followed. Under -AllowInsecureRedirect, anyone on the way could read and change it.");

    public static ErrorRecord UnfollowedRedirect(HttpRequestMessage request) => Record(
        new InvalidOperationException(),
        "MaximumRedirectExceeded",
        request,
        "The maximum redirection count has been exceeded. -MaximumRedirection is 0.");

    private static ErrorRecord Translate(WebCmdlet call, TransferException failure, HttpRequestMessage? request) => failure.Code switch
    {
        TransferErrorCode.Timeout when failure.InnerException is TimeoutException => new(
            new TaskCanceledException(
                $"The request was canceled due to the configured HttpClient.Timeout of {call.ConnectionTimeoutSeconds} seconds elapsing.",
                new TimeoutException("The operation was canceled.", failure)),
            "ConnectionTimeoutReached",
            ErrorCategory.OperationTimeout,
            null),
        TransferErrorCode.Timeout when call.OperationTimeoutSeconds > 0 => new(
            new TimeoutException(
                $"The request was canceled due to the configured OperationTimeout of {call.OperationTimeoutSeconds} seconds elapsing", failure),
            "OperationTimeoutReached",
            ErrorCategory.OperationTimeout,
            null),
        UnsupportedProtocol when request is null =>
            new(new NotSupportedException(failure.Message, failure), "WebCmdletIEDomNotSupportedException", ErrorCategory.NotImplemented, null),
        BadClientCertificate =>
            new(new CryptographicException(failure.Message, failure), "WebCmdletCertificateException", ErrorCategory.SecurityError, null),
        InvalidUsage when failure.InnerException is SessionStateException path => new(path.ErrorRecord, path),
        WriteError => Unhandled(FileFault(failure)),
        PartialFile => Unhandled(new HttpIOException(HttpRequestError.ResponseEnded, $"The response ended prematurely. {failure.Message}", failure)),
        BadContentEncoding => Unhandled(new InvalidDataException(failure.Message, failure)),

        // The web cmdlets have no such checks.
        ChecksumMismatch or InvalidUsage or BadCaFile or BadCrlFile or BadCipher or BadOptionSyntax => ErrorRecords.From(failure, request),
        PeerVerificationFailed or PinMismatch or InvalidCertificateStatus or TlsHandshakeFailed or ClientCertificateRequired =>
            OfTls(failure, request),
        CouldNotConnect or CouldNotResolveHost or CouldNotResolveProxy => OfConnection(failure, request),
        _ when failure.Result is { ConnectStatusCode: >= 300 and var status } => Record(
            new HttpRequestException(
                HttpRequestError.ProxyTunnelError,
                $"The proxy tunnel request failed with status code '{status}'.",
                failure,
                (HttpStatusCode)status),
            RequestFailed,
            request,
            failure.Message),
        EmptyReply or SendError or ReceiveError => Record(
            new HttpRequestException(
                HttpRequestError.ResponseEnded, "An error occurred while sending the request.", new IOException(failure.Message, failure)),
            RequestFailed,
            request,
            failure.Message),
        _ => Record(new HttpRequestException(failure.Message, failure), RequestFailed, request, failure.Message),
    };

    private static ErrorRecord OfTls(TransferException failure, HttpRequestMessage? request)
    {
        var faults = failure.Findings.Where(finding => finding.Severity == FindingSeverity.Error).Select(finding => finding.Code).Distinct();
        var verdict = failure.Code is TlsHandshakeFailed or ClientCertificateRequired
            ? "Authentication failed."
            : $"The remote certificate is invalid: {string.Join(", ", faults)}.";
        var exception = new HttpRequestException(
            HttpRequestError.SecureConnectionError,
            "The SSL connection could not be established, see inner exception.",
            new AuthenticationException(verdict, failure));
        var record = Record(exception, RequestFailed, request, $"{verdict} {failure.Message}");
        record.ErrorDetails.RecommendedAction = ErrorRecords.StepsOf(failure);
        return record;
    }

    private static ErrorRecord OfConnection(TransferException failure, HttpRequestMessage? request)
    {
        var kind = failure.Code == CouldNotConnect ? HttpRequestError.ConnectionError : HttpRequestError.NameResolutionError;
        if (failure.GetBaseException() is not SocketException cause || request?.RequestUri is not { } uri)
        {
            return Record(new HttpRequestException(kind, failure.Message, failure), RequestFailed, request, failure.Message);
        }

        // Only the engine knows which proxy it was.
        var message = failure.Result is { Wire.UsedProxy: true }
            ? $"{cause.Message}. {failure.Cause}"
            : $"{cause.Message} ({uri.IdnHost}:{uri.Port})";
        var record = Record(new HttpRequestException(kind, message, cause), RequestFailed, request, cause.Message);
        record.ErrorDetails.RecommendedAction = failure.Message;
        return record;
    }

    private static Exception FileFault(TransferException failure) => failure.InnerException switch
    {
        DirectoryNotFoundException => new DirectoryNotFoundException(failure.Message, failure),
        UnauthorizedAccessException => new UnauthorizedAccessException(failure.Message, failure),
        _ => new IOException(failure.Message, failure),
    };

    // What the web cmdlets do not catch has its type as its id.
    private static ErrorRecord Unhandled(Exception exception) => new(exception, exception.GetType().FullName, ErrorCategory.NotSpecified, null);

    private static ErrorRecord Record(Exception exception, string id, HttpRequestMessage? request, string details) =>
        new(exception, id, ErrorCategory.InvalidOperation, request) { ErrorDetails = details is "" ? null : new(details) };
}
