using PSTransfer.Engine.Audit.Fleets;
using PSTransfer.Engine.Audit.Scanning;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;

namespace PSTransfer.Engine.Audit;

/// <summary>Gives the scanner its way to a node that has been visited, and adds what it learns to the report.</summary>
internal sealed class NodeScan(ProbeResult probed, Throttle throttle, bool hasOwnTimeout, TransferLog log)
{
    private Node Node => probed.Node;

    // A bare host and port is taken for HTTPS, but on the port of IMAPS or LDAPS it is not.
    private bool IsWeb => Node.Url.Scheme == "https" && (Node.Url.Port == 443 || probed.Handshake.Facts.Alpn is not null
        || !Schemes.All.Any(scheme => scheme.StartsWithTls && scheme.DefaultPort == Node.Url.Port));

    public async Task<TlsEndpointReport> AddToAsync(TlsEndpointReport report, CancellationToken cancel)
    {
        if (report.Findings.Any(finding => finding.Code is FindingCode.Unreachable or FindingCode.NotTls or FindingCode.StartTlsRefused))
        {
            return report;
        }

        if (Node.Dialect?.Protocol == StartTlsProtocol.MySql)
        {
            log.Warn("MySQL counts each probe of a scan as a failed connection, and blocks a client that passes max_connect_errors.");
        }

        var target = new ScanTarget(probed.Handshake.Target, probed.Handshake.Context, stop => DialAsync(TransferLog.Silent, stop), log)
        {
            Leaf = report.Chain.FirstOrDefault(),
        };
        var timeout = hasOwnTimeout ? Seconds.ToLimit(Node.Route.Options.ConnectionTimeoutSeconds) : target.Timeout;
        var mayAsk = IsWeb && report is { IsValid: true, Tls.IsVerified: true };
        var (scan, more) = await TlsScanner.RunAsync(
            target with { Timeout = timeout, FetchHsts = mayAsk ? stop => FetchHstsAsync(timeout, stop) : null }, cancel);
        return (report with { Scan = scan }).With(more);
    }

    private Task<Stream> DialAsync(TransferLog told, CancellationToken cancel) =>
        throttle.DialAsync(Node, () => Node.WithinTimeoutAsync(stop => Node.DialAsync(told, stop), cancel), cancel);

    // The only request of an audit. It has nothing of the URL's path or login, and goes out only over a connection that is itself verified.
    private async Task<string?> FetchHstsAsync(TimeSpan timeout, CancellationToken cancel)
    {
        await using var transport = await DialAsync(log, cancel);
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        patience.CancelAfter(timeout);
        var peer = probed.Handshake.Target with { Alpn = probed.Handshake.Facts.Alpn is null ? [] : ["http/1.1"], Redial = null };
        var session = await TlsClient.ConnectAsync(transport, peer, probed.Handshake.Context, TransferLog.Silent, patience.Token);
        await using var stream = new LineStream(session.Stream);
        await stream.WriteAsync(session.Info.IsVerified ? Request() : throw new IOException("this connection is not verified"), patience.Token);
        HttpResponseHead head;
        do
        {
            head = await ResponseHeadReader.ReadAsync(stream, allowHttp09: false, patience.Token)
                ?? throw new IOException("the server closed the connection");
        }
        while (head.IsInterim);

        return head.Headers.All("Strict-Transport-Security").FirstOrDefault();
    }

    // Small servers do not know HEAD. The body is not read.
    private byte[] Request()
    {
        var request = new HttpRequestHead("GET", "/", []);
        request.Add("Host", (Node.Url with { Host = Node.ServerName }).Authority);
        request.Add("User-Agent", HttpRequestHead.DefaultUserAgent);
        request.Add("Connection", "close");
        request.Trace(log);
        return request.ToBytes();
    }
}
