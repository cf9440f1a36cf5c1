using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Http.Headers;
using System.Text;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>HTTP/2 and 3. A SocketsHttpHandler does the framing of this one connection, and nothing else.</summary>
internal abstract class MultiplexedConnection : HttpConnection
{
    private static readonly string[] Http1Only = ["Connection", "Keep-Alive", "Proxy-Connection", "Transfer-Encoding", "Upgrade"];

    // The handler keeps a body's headers apart from the rest, and only its questions about their encoding show the order in which they came.
    private static readonly HttpRequestOptionsKey<ConcurrentQueue<string>> ArrivalOrder = new(nameof(ArrivalOrder));

    private readonly Version _version;
    private readonly HttpMessageInvoker _client;
    private int _underWay;
    private bool _hasAnswered;

    protected MultiplexedConnection(Version version)
    {
        _version = version;
        _client = new HttpMessageInvoker(Handler);
    }

    public override bool IsMultiplexed => true;

    public override bool IsFruitless => !IsBusy && !_hasAnswered;

    /// <summary>Whether any request waits for its answer, or has one that is still being read.</summary>
    protected bool IsBusy => _underWay > 0;

    /// <summary>The handler has given up on a refused stream, so another connection should get its turn.</summary>
    protected bool HasRefused { get; private set; }

    [SuppressMessage("Usage", "CA2262", Justification = "The limit is in KiB, and the same as for HTTP/1.")]
    protected SocketsHttpHandler Handler { get; } = new()
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        UseProxy = false,
        ActivityHeadersPropagator = null,
        PooledConnectionIdleTimeout = Timeout.InfiniteTimeSpan,
        MaxResponseHeadersLength = ResponseHeadReader.MaximumHeadLength / 1024,

        // The handler widens a window only after round trips that it has filled. This one fills a long line from the start.
        InitialHttp2StreamWindowSize = 4 * 1024 * 1024,
        RequestHeaderEncodingSelector = (_, _) => Encoding.Latin1,
        ResponseHeaderEncodingSelector = (name, request) =>
        {
            NamesReceivedFor(request).Enqueue(name);
            return Encoding.Latin1;
        },
    };

    private TransferErrorCode ConnectionError => _version.Major == 2 ? TransferErrorCode.Http2Error : TransferErrorCode.Http3Error;

    private TransferErrorCode StreamError => _version.Major == 2 ? TransferErrorCode.Http2StreamError : TransferErrorCode.Http3Error;

    public override async Task<HttpResponse> SendAsync(HttpRequest request, Transfer transfer)
    {
        request.Head.Trace(transfer.Log, _version.ToString(1));
        var sent = ToMessage(request, transfer);
        HttpResponseMessage? message = null;
        Interlocked.Increment(ref _underWay);
        try
        {
            message = await _client.SendAsync(sent, transfer.Cancel);
            _hasAnswered = true;
        }
        catch (HttpRequestException error)
        {
            throw RefusalIn(error) ?? Explain(error);
        }
        finally
        {
            Interlocked.Add(ref _underWay, message is null ? -1 : 0);
        }

        var head = ToHead(message);
        var length = request.Head.Method == "HEAD" ? 0 : head.ContentLength;
        var body = new Body(this, message, await message.Content.ReadAsStreamAsync(transfer.Cancel), length);
        await ReportAsync(head, transfer);
        return new(head, body, KeepsConnection: true) { Sending = head.Status < 300 ? (sent.Content as UploadContent)?.Sending : null };
    }

    public override void Dispose() => _client.Dispose();

    /// <summary>The scheme, host and port to give the handler.</summary>
    protected virtual string OriginOf(TransferUrl url) => $"{url.Scheme}://{url.HostAndPort}";

    private static ConcurrentQueue<string> NamesReceivedFor(HttpRequestMessage request) =>
        request.Options.TryGetValue(ArrivalOrder, out var names) ? names : [];

    private static IEnumerable<string> NamesOf(IReadOnlyDictionary<string, HeaderStringValues> headers) => headers.Keys;

    private static bool IsOfStream(HttpProtocolException fault) => fault.Message.Contains("reset the stream", StringComparison.Ordinal);

    // RFC 9113, section 7, and RFC 9114, section 8.1.
    private UnansweredException? RefusalIn(Exception? error)
    {
        const long RefusedStream = 0x7, Http11Required = 0xD, RequestRejected = 0x10B;
        switch (error)
        {
            case HttpProtocolException { ErrorCode: RefusedStream or RequestRejected } fault when IsOfStream(fault):
                HasRefused = true;
                return new(fault) { WasUnprocessed = true };
            case HttpProtocolException { ErrorCode: Http11Required } fault:
                return new(fault) { WasUnprocessed = IsOfStream(fault), RequiresHttp1 = true };
            case HttpRequestException { HttpRequestError: HttpRequestError.VersionNegotiationError, InnerException: HttpRequestException }:
                // The handler's word for H3_VERSION_FALLBACK.
                return new(error) { WasUnprocessed = true, RequiresHttp1 = true };
            default:
                return error is null ? null : RefusalIn(error.InnerException);
        }
    }

    private Exception Explain(Exception error)
    {
        for (var cause = error; cause is not null; cause = cause.InnerException)
        {
            switch (cause)
            {
                case TransferException or UnansweredException:
                    return cause;
                case HttpProtocolException { ErrorCode: > 0 } fault:
                    return IsOfStream(fault)
                        ? new(StreamError, $"The server cut its answer short, with stream error {fault.ErrorCode}.", fault)
                        : new TransferException(ConnectionError, $"The HTTP/{_version.Major} connection failed with error {fault.ErrorCode}.", fault);
                case HttpRequestException { InnerException: null } refusal
                    when refusal.HttpRequestError is HttpRequestError.ConfigurationLimitExceeded or HttpRequestError.InvalidResponse:
                    return new TransferException(ConnectionError, cause.Message, cause);
            }
        }

        return error as IOException ?? new UnansweredException(error);
    }

    private HttpRequestMessage ToMessage(HttpRequest request, Transfer transfer)
    {
        HttpRequestMessage message;
        try
        {
            var asWritten = new UriCreationOptions { DangerousDisablePathAndQueryCanonicalization = true };
            var uri = new Uri(OriginOf(request.Url) + request.Head.Target, asWritten);
            message = new(new HttpMethod(request.Head.Method), uri) { Version = _version, VersionPolicy = HttpVersionPolicy.RequestVersionExact };
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new TransferException(
                TransferErrorCode.BadArgument, $"'{request.Head.Method} {request.Url}' cannot be sent over HTTP/{_version.Major}.", error);
        }

        message.Options.Set(ArrivalOrder, []);
        message.Content = request.Content is { } content ? new UploadContent(content, transfer) : null;
        foreach (var (name, value) in request.Head.Headers.Where(header => !Http1Only.Contains(header.Name, StringComparer.OrdinalIgnoreCase)))
        {
            if (!message.Headers.TryAddWithoutValidation(name, value)
                && !(message.Content ??= new ByteArrayContent([])).Headers.TryAddWithoutValidation(name, value))
            {
                throw new TransferException(TransferErrorCode.BadArgument, $"'{name}' is not a valid header name.");
            }
        }

        return message;
    }

    private HttpResponseHead ToHead(HttpResponseMessage message)
    {
        var headers = new HeaderList();
        var raw = new StringBuilder($"HTTP/{_version.Major} {(int)message.StatusCode} \r\n", 512);
        var (general, ofContent) = (message.Headers.NonValidated, message.Content.Headers.NonValidated);
        IEnumerable<string> names = [.. NamesReceivedFor(message.RequestMessage!), .. NamesOf(general), .. NamesOf(ofContent)];
        foreach (var name in names.Distinct(StringComparer.OrdinalIgnoreCase))
        {
            if (general.TryGetValues(name, out var values) || ofContent.TryGetValues(name, out values))
            {
                foreach (var value in values)
                {
                    headers.Add((name, value));
                    raw.Append(name.ToLowerInvariant()).Append(": ").Append(value).Append("\r\n");
                }
            }
        }

        return new(_version, (int)message.StatusCode, "", headers, raw.Append("\r\n").ToString());
    }

    private sealed class UploadContent(Upload upload, Transfer transfer) : HttpContent
    {
        private Task? _writing;

        /// <summary>The handler gives an answer as soon as it begins, and goes on sending meanwhile.</summary>
        public Task<bool>? Sending => _writing is null ? null : IsSentWholeAsync(_writing);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context) =>
            SerializeToStreamAsync(stream, context, transfer.Cancel);

        protected override Task SerializeToStreamAsync(Stream stream, TransportContext? context, CancellationToken cancellationToken) =>
            _writing = transfer.UploadAsync(upload, data => stream.WriteAsync(data, cancellationToken), cancellationToken);

        protected override bool TryComputeLength(out long length)
        {
            length = 0;
            return false;
        }

        private static async Task<bool> IsSentWholeAsync(Task writing)
        {
            try
            {
                await writing;
                return true;
            }
            catch (Exception error) when (error is not TransferException)
            {
                return false;
            }
        }
    }

    // The handler does not hold a body to its Content-Length, so that is done here.
    private sealed class Body(MultiplexedConnection owner, HttpResponseMessage message, Stream stream, long? length) : ResponseBody
    {
        private long _read;
        private bool _hasEnded;
        private bool _isDisposed;

        public override long? ExpectedLength => length;

        public override bool IsComplete => _hasEnded;

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            int count;
            try
            {
                count = await stream.ReadAsync(buffer, cancellationToken);
            }
            catch (IOException error)
            {
                throw owner.Explain(error);
            }

            _read += count;
            _hasEnded = count == 0 && !buffer.IsEmpty;
            return _read > length ? throw new TransferException(owner.StreamError, "The server sent more than its Content-Length.")
                : _hasEnded && _read < length && message.StatusCode != HttpStatusCode.NotModified ? throw new EndOfStreamException()
                : count;
        }

        protected override void Dispose(bool disposing)
        {
            Interlocked.Add(ref owner._underWay, _isDisposed ? 0 : -1);
            _isDisposed = true;
            message.Dispose();
            base.Dispose(disposing);
        }
    }
}
