using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Quic;
using System.Security.Cryptography.X509Certificates;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Tls;
using PSTransfer.Engine.Tracing;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>HTTP/3. The runtime owns the QUIC connection and makes it with the first request; its handshake ends in our verifier.</summary>
internal sealed class Http3Connection : MultiplexedConnection
{
    // Where UDP is dropped nothing says so, and TCP should get its turn soon.
    private const double SecondsBeforeFallback = 3;

    private readonly IPEndPoint _endPoint;
    private TlsInfo? _tls;
    private TransferException? _refusal;

    private Http3Connection(Transfer transfer, IPEndPoint endPoint)
        : base(HttpVersion.Version30)
    {
        _endPoint = endPoint;
        var (context, target) = (transfer.Tls, transfer.Connector.TargetOf(transfer.Url));
        var mayFallBack = transfer.Request.Http.Version != HttpVersionChoice.Http3Only;
        Handler.ConnectTimeout = Seconds.ToLimit(mayFallBack ? SecondsBeforeFallback : transfer.Request.Route.ConnectionTimeoutSeconds);
        Handler.SslOptions = new()
        {
            ClientCertificateContext = context.SystemIdentity,
            CertificateChainPolicy = new() { DisableCertificateDownloads = true, RevocationMode = X509RevocationMode.NoCheck },
            RemoteCertificateValidationCallback = (_, leaf, chain, _) =>
                leaf is not null && Accepts([leaf, .. chain?.ChainPolicy.ExtraStore ?? []], target, context),
        };
    }

    public override Connection? Connection => null;

    public override bool IsUsable => _refusal is null && !HasRefused;

    /// <summary>Why this transfer cannot use HTTP/3; null if it can.</summary>
    [SuppressMessage("Usage", "CA2252", Justification = "QUIC is a preview API in .NET 8 and unchanged since; this only asks whether it is there.")]
    public static string? Obstacle(Transfer transfer) => transfer.Request switch
    {
        _ when transfer.Url.Scheme != "https" => "it needs an https URL",
        _ when !((OperatingSystem.IsLinux() || OperatingSystem.IsWindows() || OperatingSystem.IsMacOS()) && QuicConnection.IsSupported) =>
            "this system has no QUIC library (msquic)",
        _ when transfer.Connector.Route.ProxyFor(transfer.Url) is not null => "it cannot pass a proxy",
        { Route: not { Interface: null, LocalPort: null, UnixSocket: null, AbstractUnixSocket: null } } => "the route options need TCP",
        { Route: not { HAProxyProtocol: false, HAProxyClientAddress: null } } => "a HAProxy header needs TCP",
        _ when transfer.Tls.Offer.IsManaged || transfer.Tls.Offer.Maximum < TlsVersion.Tls13 => "QUIC cannot honour the TLS options",
        { Tls: not { CipherSuite: null, ServerName: null } } => "QUIC takes neither a cipher list nor another server name",
        _ => null,
    };

    public static async Task<HttpConnection> OpenAsync(Transfer transfer)
    {
        var place = transfer.Connector.Route.Redirect(transfer.Url);
        var resolver = new Resolver(transfer.Connector.Route, transfer.Log);
        var addresses = await resolver.ResolveAsync(place, TransferErrorCode.CouldNotResolveHost, transfer.Cancel);
        return new Http3Connection(transfer, new(addresses[0], place.Port));
    }

    public override async Task<HttpResponse> SendAsync(HttpRequest request, Transfer transfer)
    {
        try
        {
            var isReused = _tls is not null;
            var response = await base.SendAsync(request, transfer);
            (transfer.Result.RemoteEndPoint, transfer.Result.Tls, transfer.Result.IsConnectionReused) = (_endPoint, _tls, isReused);
            transfer.Result.Wire.Connections += isReused ? 0 : 1;
            return response;
        }
        catch (Exception error) when (_tls is null && !transfer.Cancel.IsCancellationRequested)
        {
            throw _refusal ??= new(TransferErrorCode.QuicConnectionFailed, $"No QUIC connection to {transfer.Url.HostAndPort} could be made.", error);
        }
    }

    // The Host header gives the handler the name for the handshake.
    protected override string OriginOf(TransferUrl url) => $"https://{_endPoint}";

    private bool Accepts(X509Certificate[] sent, TlsTarget target, TlsContext context)
    {
        try
        {
            var chain = sent.Select(each => new CertificateInfo(each.GetRawCertData())).DistinctBy(each => each.Sha256Fingerprint).ToList();
            var agreed = new TlsInfo { Version = TlsVersion.Tls13, Alpn = "h3" };
            _tls = TlsClient.JudgeAsync(chain, agreed, target, context, TransferLog.Silent, CancellationToken.None).GetAwaiter().GetResult();
            return true;
        }
        catch (TransferException refusal)
        {
            (_tls, _refusal) = (null, refusal);
            return false;
        }
    }
}
