namespace PSTransfer.Engine.Protocols.Rtmp;

internal enum RtmpType : byte
{
    ChunkSize = 1,
    Abort,
    Acknowledgement,
    UserControl,
    WindowSize,
    Audio = 8,
    Video,
    Amf3Command = 17,
    Data,
    Command = 20,
    Aggregate = 22,
}

internal sealed record RtmpMessage(RtmpType Type, uint Timestamp, ReadOnlyMemory<byte> Body)
{
    /// <summary>The four bytes at an offset of a control message.</summary>
    public uint NumberAt(int offset) => Body.Length >= offset + 4
        ? BigEndian.Read(Body.Span.Slice(offset, 4))
        : throw new TransferException(TransferErrorCode.UnexpectedReply, $"The server's RTMP {Type} message is too short.");
}
