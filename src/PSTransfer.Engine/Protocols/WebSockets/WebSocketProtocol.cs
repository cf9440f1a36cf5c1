using System.Buffers;
using System.Net.WebSockets;
using System.Text.Unicode;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Protocols.Shared;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Uploads;

namespace PSTransfer.Engine.Protocols.WebSockets;

/// <summary>Sends the request's body as one message, and passes on the messages that come (RFC 6455).</summary>
internal sealed class WebSocketProtocol(Transfer transfer) : IProtocol
{
    private const int PieceSize = 16 * 1024;
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ClosingPatience = TimeSpan.FromMilliseconds(500);

    private readonly MessageFeed _feed = new(transfer);
    private Task _sending = Task.CompletedTask;

    public async Task RunAsync()
    {
        // The body is a message, and no part of the handshake.
        (var message, transfer.Upload) = (transfer.Upload, null);
        using var upgrade = new WebSocketUpgrade(transfer);
        using var socket = WebSocket.CreateFromStream(await upgrade.OpenAsync(), isServer: false, subProtocol: null, KeepAlive);
        try
        {
            // An echo of a large message comes while that is still being sent.
            _sending = message is null ? _sending : SendAsync(socket, message);
            await _feed.RunAsync(cancel => ReceiveAsync(socket, cancel), received => received.Bytes);
            await (socket.State == WebSocketState.Open ? _sending : Task.CompletedTask);
        }
        catch (WebSocketException error)
        {
            throw error.WebSocketErrorCode == WebSocketError.ConnectionClosedPrematurely
                ? new TransferException(
                    TransferErrorCode.PartialFile, $"{transfer.Url} hung up without closing the WebSocket, so messages may be missing.", error)
                : new TransferException(
                    TransferErrorCode.ReceiveError, $"The WebSocket to {transfer.Url} failed: {NetworkErrors.Describe(error)}.", error);
        }
        finally
        {
            await CloseAsync(socket);
        }
    }

    private static async Task CloseAsync(WebSocket socket)
    {
        if (socket.State is WebSocketState.Open or WebSocketState.CloseReceived)
        {
            var closing = socket.CloseAsync(WebSocketCloseStatus.NormalClosure, null, CancellationToken.None);
            await closing.WaitAsync(ClosingPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    // Text comes with a content type, given or implied. A file is not read ahead, so its type must say that it is text.
    private static bool IsText(Upload message, string? type) => type is not (null or "application/octet-stream") && (message.Bytes is { } bytes
        ? Utf8.IsValid(bytes)
        : type.Split(';')[0].Trim().ToLowerInvariant().Split('/', '+') is ["text", ..] or [.., "json" or "xml"]);

    private async Task SendAsync(WebSocket socket, Upload message)
    {
        var type = transfer.Request.FindHeader("Content-Type")?.Value ?? message.ContentType;
        var kind = IsText(message, type) ? WebSocketMessageType.Text : WebSocketMessageType.Binary;
        var (left, isEnded) = (message.Length, false);
        await transfer.UploadAsync(
            message, piece => socket.SendAsync(piece, kind, isEnded = (left -= piece.Length) == 0, transfer.Cancel), transfer.Cancel);
        await (isEnded ? default : socket.SendAsync(ReadOnlyMemory<byte>.Empty, kind, endOfMessage: true, transfer.Cancel));
    }

    private async Task<WebSocketMessage?> ReceiveAsync(WebSocket socket, CancellationToken cancel)
    {
        var content = new ArrayBufferWriter<byte>();
        while (true)
        {
            // A token would abort the socket, and leave no way to close it in good order.
            var receiving = socket.ReceiveAsync(content.GetMemory(PieceSize), CancellationToken.None).AsTask().WaitAsync(cancel);
            if (!_sending.IsCompletedSuccessfully && await Task.WhenAny(receiving, _sending) == _sending
                && _sending.Exception?.InnerException is TransferException unreadable)
            {
                throw unreadable;
            }

            var piece = await receiving;
            if (piece.MessageType == WebSocketMessageType.Close)
            {
                RequireGoodClose(socket);
                return null;
            }

            content.Advance(piece.Count);
            transfer.Progress.NoteActivity();
            _feed.RequireFits(content.WrittenCount);
            if (piece.EndOfMessage)
            {
                var isBinary = piece.MessageType == WebSocketMessageType.Binary;
                return new() { Bytes = content.WrittenSpan.ToArray(), IsBinary = isBinary, ReceivedAt = DateTime.Now, Uri = $"{transfer.Url}" };
            }
        }
    }

    // curl takes any Close frame for a good end.
    private void RequireGoodClose(WebSocket socket)
    {
        var story = $"{transfer.Url} closed the WebSocket with {(int?)socket.CloseStatus} ({socket.CloseStatus}). {socket.CloseStatusDescription}"
            .TrimEnd();
        var isGood = socket.CloseStatus
            is WebSocketCloseStatus.NormalClosure or WebSocketCloseStatus.EndpointUnavailable or WebSocketCloseStatus.Empty;
        if (!isGood && transfer.Request.Conventions.ConfirmsOutcome)
        {
            throw new TransferException(TransferErrorCode.ReceiveError, PrintableText.Line(story));
        }

        transfer.Log.Info(story);
    }
}
