using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Protocols.Http;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.WebSockets;

/// <summary>The opening handshake (RFC 6455, section 4), with HTTP's own headers, logins and cookies.</summary>
internal sealed class WebSocketUpgrade(Transfer transfer) : IDisposable
{
    private const string KeySuffix = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";

    private readonly HttpHop _hop = new(transfer) { Method = "GET" };
    private Http1Connection? _http;

    /// <summary>The stream that the frames travel on, which lasts until this is disposed.</summary>
    public async Task<Stream> OpenAsync()
    {
        while (true)
        {
            var signer = await RequestSigning.PrepareAsync(transfer, _hop.Login);
            _http ??= await ConnectAsync();
            var request = new RequestComposer(transfer, _hop, _http, signer).Compose(null);
            request.Head.AddDefault("Upgrade", "websocket");
            request.Head.AddDefault("Connection", "Upgrade");
            request.Head.AddDefault("Sec-WebSocket-Version", "13");
            request.Head.AddDefault("Sec-WebSocket-Key", Convert.ToBase64String(RandomNumberGenerator.GetBytes(16)));
            var response = await SendAsync(_http, request);
            if (response.Head.Status == 101)
            {
                return FaultIn(request.Head.Headers, response.Head.Headers) is { } fault
                    ? throw new TransferException(TransferErrorCode.UnexpectedReply, $"{transfer.Url} did not open a WebSocket: {fault}.")
                    : _http.Upgraded;
            }

            if (!_hop.AnswerChallenge(response.Head))
            {
                var hint = response.Head.Headers["Location"] is { } location ? $" It points to {UrlText.WithoutSecrets(location)}." : "";
                throw new TransferException(
                    TransferErrorCode.HttpError,
                    $"{transfer.Url} answered {response.Head.StatusText} in place of opening a WebSocket.{hint}");
            }

            if (!response.KeepsConnection || !await response.Body.TryDrainAsync(transfer.Cancel))
            {
                _http.Dispose();
                _http = null;
            }
        }
    }

    public void Dispose()
    {
        _http?.Dispose();
        _hop.Dispose();
    }

    [SuppressMessage("Security", "CA5350", Justification = "The handshake is defined with SHA-1, and protects no secret.")]
    private static string? FaultIn(HeaderList asked, HeaderList answered) =>
        !answered.Items("Upgrade").Contains("websocket") ? "it switched to another protocol"
        : answered["Sec-WebSocket-Accept"] != Convert.ToBase64String(SHA1.HashData(Encoding.Latin1.GetBytes(asked["Sec-WebSocket-Key"] + KeySuffix)))
            ? "its Sec-WebSocket-Accept does not answer our key"
        : answered.Items("Sec-WebSocket-Extensions").Length > 0 ? "it chose an extension, and none is supported"
        : answered.Items("Sec-WebSocket-Protocol").Except(asked.Items("Sec-WebSocket-Protocol")).Any() ? "it chose a subprotocol that was not offered"
        : null;

    private async Task<Http1Connection> ConnectAsync()
    {
        var connection = _hop.Connection =
            await transfer.Connector.Route.WithFailoverAsync(transfer.Url, () => transfer.ConnectAsync(["http/1.1"]), transfer.Log);
        transfer.Use(connection, isReused: false);
        return new(connection);
    }

    private async Task<HttpResponse> SendAsync(Http1Connection http, HttpRequest request)
    {
        try
        {
            var response = await http.SendAsync(request, transfer);
            var (result, head) = (transfer.Result, response.Head);
            (result.StatusCode, result.StatusDescription) = (head.Status, head.Description);
            (result.HttpVersion, result.Headers) = (head.Version, head.Headers.ByName());
            _hop.KeepCookies(head.Headers.All("Set-Cookie"));
            return response;
        }
        catch (UnansweredException silence) when (!transfer.Cancel.IsCancellationRequested)
        {
            throw http.Connection.Explain(silence.InnerException)
                ?? new(TransferErrorCode.EmptyReply, $"{transfer.Url.HostAndPort} closed the connection without an answer.");
        }
    }
}
