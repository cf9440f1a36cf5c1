using System.Globalization;
using System.Text;
using PSTransfer.Engine.Connections;
using PSTransfer.Engine.HttpMessages;
using PSTransfer.Engine.HttpMessages.Authentication;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Transfers.Sinks;

namespace PSTransfer.Engine.Protocols.Rtsp;

/// <summary>One RTSP 1.0 request (RFC 2326), sent again for a login. As in curl it is <c>OPTIONS *</c> unless a method is given.</summary>
internal sealed class RtspProtocol(Transfer transfer) : IProtocol
{
    private readonly TransferRequest _request = transfer.Request;
    private readonly string? _method = transfer.Request.Method is "GET" or "HEAD" ? null : transfer.Request.Method;
    private int _sequence;

    public async Task RunAsync()
    {
        var body = await ReadBodyAsync();
        var identity = new Identity(transfer.Url.Host, transfer.FindLogin()) { Token = _request.Token.Reveal() };
        using var authenticator = new Authenticator(_request.Authentication.Schemes, identity, transfer.Log);
        var request = Compose(authenticator, body);
        while (true)
        {
            using var connection = await transfer.ConnectAsync();
            transfer.Use(connection, isReused: false);
            var stream = new LineStream(connection.Stream);

            // Some servers tie a Digest nonce to its connection, and others hang up after a challenge without saying so.
            for (var isFirst = true; await AskAsync(connection, stream, request, body, isFirst) is { } head; isFirst = false)
            {
                var content = new BoundedStream(stream, head.ContentLength ?? 0);
                if (head.Status != 401 || !authenticator.Answer(head.Headers.All("WWW-Authenticate")))
                {
                    await DeliverAsync(head, content);
                    return;
                }

                await content.CopyToAsync(Stream.Null, transfer.Cancel);
                request = Compose(authenticator, body);
            }
        }
    }

    // RTSP has no chunks, so the length must be known first.
    private async Task<byte[]> ReadBodyAsync()
    {
        const int LargestBody = 16 * 1024 * 1024;
        if (transfer.Upload is not { } upload || (_method is null && !_request.Conventions.SendsAnyBody))
        {
            return [];
        }

        using var body = _method is not null
            ? new MemoryStream()
            : throw new TransferException(TransferErrorCode.InvalidUsage, "An RTSP body needs a -Method, such as SET_PARAMETER or ANNOUNCE.");
        await foreach (var chunk in upload.Read(transfer.Cancel))
        {
            body.Write(body.Length + chunk.Length <= LargestBody
                ? chunk.Span
                : throw new TransferException(TransferErrorCode.TooLarge, $"An RTSP body can have at most {LargestBody >> 20} MiB."));
        }

        return body.ToArray();
    }

    private HttpRequestHead Compose(Authenticator authenticator, byte[] body)
    {
        var head = new HttpRequestHead(
            _method ?? "OPTIONS", _request.Http.RequestTarget ?? (_method is null ? "*" : transfer.Url.Address), _request.Headers);
        if (head.Given("CSeq") is not null)
        {
            throw new TransferException(TransferErrorCode.RtspSequenceMismatch, "CSeq is counted for you, and cannot be given as a header.");
        }

        head.Add("CSeq", $"{++_sequence}");
        head.AddDefault("Accept", _method == "DESCRIBE" ? "application/sdp" : null);
        head.AddDefault("User-Agent", HttpRequestHead.DefaultUserAgent);
        head.AddGiven(except: name => HeaderList.Is(name, "Content-Length"));
        head.AddDefault("Authorization", authenticator.Authorize(head.Method, head.Target));
        if (body.Length > 0)
        {
            head.Add("Content-Length", $"{body.Length}");
            head.AddDefault("Content-Type", _method == "ANNOUNCE" ? "application/sdp" : "text/parameters");
        }

        return head;
    }

    /// <summary>Null if a connection that has answered before is gone, and the request may be sent on another.</summary>
    private async Task<HttpResponseHead?> AskAsync(Connection connection, LineStream stream, HttpRequestHead request, byte[] body, bool isFirst)
    {
        var (before, mayRepeat) = (connection.Counters, Repetition.IsAllowed(request.Method, _request.Retry));
        if (!isFirst && !connection.IsQuiet)
        {
            return null;
        }

        transfer.Result.Wire.MayHaveActed = !mayRepeat;
        var requestLine = $"{request.Method} {request.Target} RTSP/1.0";
        request.Headers.Trace(requestLine, transfer.Log.Sent);
        string statusLine;
        try
        {
            var text = $"{requestLine}\r\n{string.Concat(request.Headers.Select(header => $"{header.Name}: {header.Value}\r\n"))}\r\n";
            await stream.WriteAsync((byte[])[.. Encoding.Latin1.GetBytes(text), .. body], transfer.Cancel);
            statusLine = await stream.ReadLineAsync(transfer.Cancel);
        }
        catch (IOException error) when (MayResend(error))
        {
            return null;
        }

        if (statusLine.Length == 0)
        {
            var silence = new TransferException(TransferErrorCode.EmptyReply, $"{transfer.Url.HostAndPort} hung up without an answer.");
            return MayResend(null) ? null : throw (mayRepeat ? silence : Repetition.Withheld(silence, request.Method));
        }

        transfer.NoteAnswer();
        var head = await ReadHeadAsync(stream, statusLine);
        var result = transfer.Result;
        (result.StatusCode, result.StatusDescription, result.Headers) = (head.Status, head.Description, head.Headers.ByName());
        (result.Wire.Method, result.Wire.HeaderCount, result.UploadSize) = (request.Method, head.Headers.Count, body.Length);
        head.Trace(transfer.Log);
        await transfer.WriteHeadAsync(head.Raw);
        RequireAnswerTo(request, head);
        result.Wire.MayHaveActed &= !Repetition.IsRefusal(head.Status);
        return head;

        bool MayResend(Exception? failure) => !isFirst && (mayRepeat || connection.ClosedBefore(before, failure));
    }

    private async Task<HttpResponseHead> ReadHeadAsync(LineStream stream, string statusLine)
    {
        var words = statusLine.TrimEnd('\r', '\n').Split(' ', 3);
        if (words is not ["RTSP/1.0", { Length: 3 } code, ..] || !int.TryParse(code, NumberStyles.None, CultureInfo.InvariantCulture, out var status))
        {
            throw new TransferException(
                TransferErrorCode.UnsupportedProtocol, $"The server's answer is not RTSP 1.0: {new Reply(0, [statusLine.TrimEnd()])}");
        }

        var raw = new StringBuilder(statusLine);
        var headers = await ResponseHeadReader.ReadFieldsAsync(stream, raw, transfer.Cancel);
        var head = new HttpResponseHead(new(1, 0), status, words.ElementAtOrDefault(2) ?? "", headers, raw.ToString());
        return head.IsCut ? throw ResponseHeadReader.CutShort() : head;
    }

    private void RequireAnswerTo(HttpRequestHead request, HttpResponseHead head)
    {
        if (!int.TryParse(head.Headers["CSeq"], CultureInfo.InvariantCulture, out var sequence) || sequence != _sequence)
        {
            throw new TransferException(
                TransferErrorCode.RtspSequenceMismatch,
                $"The answer's CSeq is {head.Headers["CSeq"] ?? "missing"}, and the request's was {_sequence}.");
        }

        if (request.Headers["Session"] is { } ours && head.Headers["Session"] is { } theirs
            && ours.Split(';')[0].Trim() != theirs.Split(';')[0].Trim())
        {
            throw new TransferException(TransferErrorCode.RtspSessionMismatch, "The answer belongs to another RTSP session than the request.");
        }
    }

    private async Task DeliverAsync(HttpResponseHead head, BoundedStream content)
    {
        // No redirect is followed here, so one is no answer to save.
        var isRedirectOntoFile = head.Status >= 300 && transfer.Sink is FileSink && !_request.Conventions.AcceptsStatusesBelow400;
        var onError = head.Status >= 400 || isRedirectOntoFile ? _request.Http.OnError : (HttpErrorAction?)null;
        if (onError != HttpErrorAction.Fail && !_request.HeadOnly)
        {
            // curl shows no body for its OPTIONS.
            await (_method is null ? transfer.DownloadAsync(Stream.Null, new(0)) : transfer.DownloadAsync(content, new(content.Remaining)));
        }

        if (onError is HttpErrorAction.Fail or HttpErrorAction.FailWithBody)
        {
            throw new TransferException(TransferErrorCode.HttpError, $"{transfer.Url} answered {head.StatusText}.");
        }
    }
}
