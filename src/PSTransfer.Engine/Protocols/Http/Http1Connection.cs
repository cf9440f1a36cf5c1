using System.Net;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Http;

/// <summary>HTTP/1, written here because curl's users expect heads sent and shown byte for byte, which SocketsHttpHandler does not allow.</summary>
internal sealed class Http1Connection(Connection connection) : HttpConnection
{
    private const int LargestBodyInOneWrite = 16 * 1024;

    private readonly LineStream _stream = new(connection.Stream);

    public override Connection Connection => connection;

    /// <summary>What follows an upgrade, with the bytes that were read ahead.</summary>
    public Stream Upgraded => _stream;

    public override bool IsMultiplexed => false;

    public override bool IsUsable => _stream.Buffered.IsEmpty && connection.IsQuiet;

    public override async Task<HttpResponse> SendAsync(HttpRequest request, Transfer transfer)
    {
        request.Head.Trace(transfer.Log);
        var head = request.Head.ToBytes();
        transfer.Result.Wire.RequestBytes += head.Length;
        if (request.Content is null)
        {
            await Unanswered(_stream.WriteAsync(head, transfer.Cancel));
            return Respond(request, await ReadFinalHeadAsync(transfer, null), transfer);
        }

        // The answer is read while the body is sent: a server may refuse early, or reply as it reads.
        var stopSending = CancellationTokenSource.CreateLinkedTokenSource(transfer.Cancel);
        var mayContinue = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var reading = ReadFinalHeadAsync(transfer, mayContinue).AsTask();
        var sending = SendWithBodyAsync(head, request, transfer, mayContinue.Task, stopSending);
        if (await Task.WhenAny(reading, sending) == sending)
        {
            await sending;
        }

        await ((Task)reading).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (reading is not { IsCompletedSuccessfully: true, Result.Status: < 300 })
        {
            await stopSending.CancelAsync();
            await sending;
        }

        mayContinue.TrySetResult();
        var response = Respond(request, await reading, transfer);
        return response with { Sending = sending };
    }

    public override void Dispose() => connection.Dispose();

    private static async ValueTask Unanswered(ValueTask step)
    {
        try
        {
            await step;
        }
        catch (Exception error) when (NetworkErrors.IsNetworkError(error))
        {
            throw new UnansweredException(error);
        }
    }

    private HttpResponse Respond(HttpRequest request, HttpResponseHead head, Transfer transfer)
    {
        var isHead = request.Head.Method == "HEAD" || transfer.Request.HeadOnly;
        if (isHead && head.Raw.Length == 0)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, "The server answered a request for headers with a body alone.");
        }

        var body = isHead || head.Status is 204 or 304 ? ResponseBody.Empty : ResponseBody.Open(_stream, head, transfer.Request.Http);
        return new(head, body, head.KeepsConnection && !request.Head.Headers.Items("Connection").Contains("close"));
    }

    private async ValueTask<HttpResponseHead> ReadFinalHeadAsync(Transfer transfer, TaskCompletionSource? mayContinue)
    {
        try
        {
            _ = await _stream.FillAsync(transfer.Cancel) ? true : throw new UnansweredException();
        }
        catch (Exception error) when (error is not UnansweredException && NetworkErrors.IsNetworkError(error))
        {
            throw new UnansweredException(error);
        }

        for (var interim = 0; interim < ResponseHeadReader.MostInterimAnswers; interim++)
        {
            var head = await ResponseHeadReader.ReadAsync(_stream, transfer.Request.Http.AllowHttp09, transfer.Cancel)
                ?? throw new TransferException(
                    TransferErrorCode.EmptyReply, $"{transfer.Url.HostAndPort} closed the connection without a final answer.");
            await ReportAsync(head, transfer);
            if (head.IsCut && !transfer.Request.Http.AllowUncleanClose)
            {
                throw ResponseHeadReader.CutShort(transfer.Url.HostAndPort);
            }

            if (!head.IsInterim)
            {
                SpeaksHttp10 = head.Version == HttpVersion.Version10;
                return head;
            }

            _ = head.Status == 100 && mayContinue?.TrySetResult() == true;
        }

        throw new TransferException(
            TransferErrorCode.UnexpectedReply, $"The server sent {ResponseHeadReader.MostInterimAnswers} interim answers and no final one.");
    }

    /// <summary>False if the peer or we broke off; the answer, or its absence, then says why. A local fault is thrown.</summary>
    private async Task<bool> SendWithBodyAsync(byte[] head, HttpRequest request, Transfer transfer, Task mayContinue, CancellationTokenSource stop)
    {
        var cancel = stop.Token;
        var isChunked = request.Head.Headers.Items("Transfer-Encoding").Contains("chunked");
        try
        {
            var waits = request.Head.Headers.Items("Expect").Contains("100-continue");
            var heldBack = waits || request.Content!.Length is null or 0 or > LargestBodyInOneWrite ? [] : head;
            if (heldBack.Length == 0)
            {
                await _stream.WriteAsync(head, cancel);
            }

            if (waits)
            {
                await Task.WhenAny(mayContinue, Task.Delay(Seconds.ToDelay(transfer.Request.Http.Expect100TimeoutSeconds), cancel));
                cancel.ThrowIfCancellationRequested();
            }

            await transfer.UploadAsync(request.Content!, Write, cancel);
            if (isChunked)
            {
                await _stream.WriteAsync("0\r\n\r\n"u8.ToArray(), cancel);
            }

            // Under a given Content-Length that is wrong, the server would take the next request's start for this one's end, or the reverse.
            return isChunked || request.Head.Headers["Content-Length"] == $"{transfer.Result.UploadSize}";

            ValueTask Write(ReadOnlyMemory<byte> data)
            {
                byte[] before = isChunked ? [.. heldBack, .. Encoding.ASCII.GetBytes($"{data.Length:x}\r\n")] : heldBack;
                heldBack = [];
                return _stream.WriteAsync(before.Length == 0 ? data : (byte[])[.. before, .. data.Span, .. isChunked ? "\r\n"u8 : []], cancel);
            }
        }
        catch (Exception error) when (error is OperationCanceledException || NetworkErrors.IsNetworkError(error))
        {
            return false;
        }
    }
}
