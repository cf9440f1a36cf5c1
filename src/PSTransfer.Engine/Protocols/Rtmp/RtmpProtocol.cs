using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Transfers;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>Plays a stream into an FLV file, until the server says that it is over.</summary>
internal sealed class RtmpProtocol(Transfer transfer) : IProtocol
{
    private const double Connect = 1, CreateStream = 2, NoAnswer = 0, LiveElseRecorded = -2000;

    public async Task RunAsync()
    {
        if (transfer.Request.Body is { IsUpload: true })
        {
            throw new TransferException(TransferErrorCode.NotSupported, "RTMP streams can be played, but not published.");
        }

        transfer.RefuseUnused(transfer.Request.Messaging switch
        {
            { MaximumMessages: not null } => "MaximumMessages",
            { DurationSeconds: <= 0 } => "A DurationSeconds that is not above zero",
            _ => null,
        });
        var address = RtmpAddress.Of(transfer.Url);
        using var connection = await transfer.ConnectAsync();
        transfer.Use(connection, isReused: false);
        var channel = new RtmpChannel(connection.Stream, transfer.Cancel);
        var flv = new FlvWriter();
        try
        {
            await StartAsync(channel, address, flv);
        }
        catch (IOException error) when (!transfer.Cancel.IsCancellationRequested)
        {
            throw connection.Explain(error)
                ?? Refusal(TransferErrorCode.EmptyReply, $"the server hung up, as some do for an unknown application ('{address.Application}')");
        }

        transfer.NoteAnswer();
        if (!transfer.Request.HeadOnly)
        {
            await transfer.DownloadAsync(new ChunkStream(RecordAsync(channel, flv)), new(Length: null));
        }
    }

    private static object?[] CommandIn(RtmpMessage message) => message switch
    {
        { Type: RtmpType.Command } => Amf.Read(message.Body.Span, 4),
        { Type: RtmpType.Amf3Command, Body.Length: > 0 } => Amf.Read(message.Body.Span[1..], 4),
        { Type: RtmpType.Data } when Amf.Read(message.Body.Span, 1) is ["onPlayStatus"] => Amf.Read(message.Body.Span, 2),
        _ => [],
    };

    private async Task StartAsync(RtmpChannel channel, RtmpAddress address, FlvWriter flv)
    {
        await channel.ShakeHandsAsync();
        transfer.Log.Sent($"connect {address.Application}");
        await channel.CallAsync(0, "connect", Connect, new Dictionary<string, object?>
        {
            ["app"] = address.Application,
            ["tcUrl"] = $"{transfer.Url.Scheme}://{transfer.Url.Authority}/{address.Application}",
            ["fpad"] = false,
            ["capabilities"] = 15.0,

            // Every codec, since nothing is decoded.
            ["audioCodecs"] = 4095.0,
            ["videoCodecs"] = 255.0,
        });
        await ResultAsync(channel, Connect);
        await channel.CallAsync(0, "createStream", CreateStream, null);
        var streamId = await ResultAsync(channel, CreateStream) is double id
            ? (uint)id
            : throw new TransferException(TransferErrorCode.UnexpectedReply, "The server's answer to createStream names no stream.");

        transfer.Log.Sent($"play {UrlText.MaskQuery(WireText.ToText(address.Stream))}");
        await channel.CallAsync(streamId, "play", NoAnswer, null, address.Stream, LiveElseRecorded);
        await channel.OfferBufferAsync(streamId, TimeSpan.FromDays(1));
        for (string? status = null; status != "NetStream.Play.Start" && !flv.HasTags;)
        {
            var message = await channel.ReadAsync();
            flv.Add(message);
            status = StatusOf(CommandIn(message));
        }
    }

    private async Task<object?> ResultAsync(RtmpChannel channel, double call)
    {
        while (true)
        {
            var command = CommandIn(await channel.ReadAsync());
            StatusOf(command);
            if (command is ["_result", double answered, ..] && answered == call)
            {
                return command[^1];
            }
        }
    }

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> RecordAsync(RtmpChannel channel, FlvWriter flv)
    {
        // A live stream has no end of its own.
        using var duration = new CancellationTokenSource(Seconds.ToLimit(transfer.Request.Messaging.DurationSeconds ?? 0));
        while (await NextAsync(channel, duration.Token) is { } message)
        {
            flv.Add(message);
            yield return flv.Take();
        }

        yield return flv.Take(isEnd: true);
    }

    /// <summary>Null once the stream or the time for it is over.</summary>
    private async Task<RtmpMessage?> NextAsync(RtmpChannel channel, CancellationToken duration)
    {
        try
        {
            duration.ThrowIfCancellationRequested();
            var message = await channel.ReadAsync().AsTask().WaitAsync(duration);
            return StatusOf(CommandIn(message)) is "NetStream.Play.Stop" or "NetStream.Play.Complete" or "NetStream.Play.UnpublishNotify"
                ? null
                : message;
        }
        catch (OperationCanceledException) when (duration.IsCancellationRequested && !transfer.Cancel.IsCancellationRequested)
        {
            return null;
        }
    }

    /// <summary>The status code that a command carries. One that reports an error is thrown.</summary>
    private string? StatusOf(object?[] command)
    {
        var info = command is ["onStatus" or "onPlayStatus" or "_result" or "_error", .., Dictionary<string, object?> fields] ? fields : [];
        var code = info.GetValueOrDefault("code") as string;
        var text = new Reply(0, [$"{code} {info.GetValueOrDefault("description")}".Trim().TrimEnd('.')]).ToString();
        if (code is not null)
        {
            transfer.Log.Received(text);
        }

        var isMissing = code == "NetStream.Play.StreamNotFound";
        return isMissing || command is ["_error", ..] || info.GetValueOrDefault("level") is "error"
            ? throw Refusal(
                isMissing ? TransferErrorCode.RemoteFileNotFound : TransferErrorCode.RemoteAccessDenied, text is "" ? "the server refused" : text)
            : code;
    }

    // curl has one number for every stream that does not start.
    private TransferException Refusal(TransferErrorCode code, string cause) =>
        new(transfer.Request.Conventions.NamesCauses ? code : TransferErrorCode.InvalidUsage, $"{transfer.Url} cannot be played: {cause}.");
}
