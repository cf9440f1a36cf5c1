using PSTransfer.Engine.Tls.Faults;
using PSTransfer.Engine.Urls;
using static PSTransfer.TransferErrorCode;

namespace PSTransfer.Engine.Connections;

/// <summary>Explains a peer with which no handshake could be begun, or finished in time.</summary>
internal static class UnreachableFault
{
    public static Finding Of(TransferException failure) => failure.Findings is [var cause, ..]
        ? cause with { Code = FindingCode.Unreachable }
        : Fault.Of(FindingCode.Unreachable, failure.Cause, failure.Code switch
        {
            CouldNotResolveHost => "Check the spelling. Where the name is not in DNS, give its address with -Resolve host:port:address.",
            CouldNotConnect => "Check the port number, and that the service is running and no firewall is in the way.",
            TransferErrorCode.Timeout => "Check that the host is up and no firewall drops its traffic. A proxy may be needed: see -Proxy.",
            _ => "Check the proxy's address and login, and that it lets connections through to this port.",
        });

    /// <summary>Gives a transfer's failure to connect the finding that Test-TlsEndpoint would report. Any other failure is left as it is.</summary>
    public static TransferException AddTo(TransferException failure) =>
        failure.Findings is []
        && failure.Code is CouldNotResolveHost or CouldNotResolveProxy or CouldNotConnect or ProxyHandshakeFailed or TransferErrorCode.Timeout
            ? new(failure.Code, failure.Lines, failure.InnerException) { Findings = [Of(failure)], Result = failure.Result }
            : failure;

    public static Finding Silent(TransferUrl url, RouteOptions route) => Fault.Of(
        FindingCode.Unreachable,
        $"{url.HostAndPort} took the connection, but did not finish a TLS handshake within {Seconds.Describe(route.ConnectionTimeoutSeconds)}.",
        "Check the port number: a service that does not speak TLS may just wait. For a slow server, raise -ConnectionTimeoutSeconds.");
}
