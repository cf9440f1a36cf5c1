using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Trust;

namespace PSTransfer.Engine.Connections;

/// <summary>Fetches what certificates point to. It is all signed, so plain HTTP serves, and no handshake waits on another.</summary>
internal static class PkiFetcher
{
    private const int MaximumSize = 64 * 1024 * 1024;
    private const int TimeoutSeconds = 10;

    public static Fetch Create(RouteOptions route, SideTransfer run, TransferLog log) => async (url, ocspRequest, cancel) =>
    {
        log.Info($"Fetching {url}");
        var request = new TransferRequest
        {
            Uri = url.AbsoluteUri,
            Body = ocspRequest is null ? null : new() { Bytes = ocspRequest, ContentType = "application/ocsp-request" },
            Redirect = new() { Maximum = 3, KeepPostOn = [301, 302] },
            Retry = new() { OnAnyMethod = true },
            Limits = new() { MaximumSize = MaximumSize, TimeoutSeconds = TimeoutSeconds, Schemes = ["http"] },

            // Proxies and names carry over; what leads to the one server does not.
            Route = route with
            {
                ConnectTo = null,
                UnixSocket = null,
                AbstractUnixSocket = null,
                LocalPort = null,
                HAProxyProtocol = false,
                HAProxyClientAddress = null,
                ProxyTls = route.ProxyTls with { Revocation = RevocationMode.Off, FetchIntermediate = false },
            },
        };
        return (await run(request, TransferLog.Silent, cancel)).Bytes ?? [];
    };
}
