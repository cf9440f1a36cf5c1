using System.Security.Cryptography;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>Messages to and from an RTMP server. It does the handshake, and answers pings and the acknowledgement window.</summary>
internal sealed class RtmpChannel(Stream stream, CancellationToken cancel)
{
    private const byte Version = 3, ControlLane = 2, CommandLane = 3, Continuation = 0xC0;
    private const byte SetBufferLength = 3, Ping = 6, Pong = 7;
    private const int HandshakeLength = 1536, ChunkSize = 128;

    private readonly ChunkReader _reader = new(new BufferedStream(stream, 64 * 1024));
    private uint _window = 2_500_000;
    private long _acknowledged;

    public async Task ShakeHandsAsync()
    {
        await stream.WriteAsync((byte[])[Version, .. new byte[8], .. RandomNumberGenerator.GetBytes(HandshakeLength - 8)], cancel);
        var theirs = new byte[HandshakeLength];
        await stream.ReadExactlyAsync(theirs.AsMemory(0, 1), cancel);
        if (theirs[0] != Version)
        {
            throw new TransferException(TransferErrorCode.UnexpectedReply, "The server's answer is not RTMP.");
        }

        await stream.ReadExactlyAsync(theirs, cancel);
        await stream.WriteAsync(theirs, cancel);
        await stream.ReadExactlyAsync(theirs, cancel);
    }

    public ValueTask CallAsync(uint streamId, params object?[] values) => SendAsync(RtmpType.Command, Amf.Write(values), streamId);

    /// <summary>A server sends a recording as fast as it can while it believes that our buffer has room.</summary>
    public ValueTask OfferBufferAsync(uint streamId, TimeSpan length) =>
        SendAsync(RtmpType.UserControl, [0, SetBufferLength, .. BigEndian.Bytes(streamId, 4), .. BigEndian.Bytes((long)length.TotalMilliseconds, 4)]);

    public async ValueTask<RtmpMessage> ReadAsync()
    {
        var message = await _reader.ReadAsync(cancel);
        _window = message.Type == RtmpType.WindowSize ? message.NumberAt(0) : _window;
        try
        {
            if (message is { Type: RtmpType.UserControl, Body.Span: [0, Ping, ..] })
            {
                await SendAsync(RtmpType.UserControl, [0, Pong, .. BigEndian.Bytes(message.NumberAt(2), 4)]);
            }

            if (_reader.BytesRead - _acknowledged > _window / 2)
            {
                await SendAsync(RtmpType.Acknowledgement, BigEndian.Bytes(_acknowledged = _reader.BytesRead, 4));
            }
        }
        catch (IOException)
        {
            // A server that has sent everything may have hung up. The rest is still to be read.
        }

        return message;
    }

    private ValueTask SendAsync(RtmpType type, byte[] body, uint streamId = 0)
    {
        var lane = type == RtmpType.Command ? CommandLane : ControlLane;

        // The stream's ID is the one little-endian field.
        byte[] header = [lane, 0, 0, 0, .. BigEndian.Bytes(body.Length, 3), (byte)type, .. Enumerable.Reverse(BigEndian.Bytes(streamId, 4))];
        var chunks = body.Chunk(ChunkSize).SelectMany((chunk, index) => (index == 0 ? header : [(byte)(Continuation | lane)]).Concat(chunk));
        return stream.WriteAsync(chunks.ToArray(), cancel);
    }
}
