using System.Buffers;

namespace PSTransfer.Engine.Protocols.Rtmp;

/// <summary>Turns media messages into an FLV file (FLV 10.1, annex E).</summary>
internal sealed class FlvWriter
{
    private const int TagHeaderLength = 11, TagTrailerLength = 4, FlagsOffset = 4, LongestStart = 1024 * 1024;
    private const byte HasVideo = 1, HasAudio = 4;

    private readonly ArrayBufferWriter<byte> _output = new();
    private bool _hasStarted;
    private bool _timeHasPassed;
    private int _flags;

    public FlvWriter() => _output.Write("FLV\x01\0\0\0\0\x09\0\0\0\0"u8);

    public bool HasTags { get; private set; }

    public void Add(RtmpMessage message)
    {
        if (message.Type != RtmpType.Aggregate)
        {
            AddTag(message);
            return;
        }

        // An aggregate holds FLV tags, whose times count from the first one's.
        uint? shift = null;
        for (var rest = message.Body; !rest.IsEmpty;)
        {
            var end = rest.Length < TagHeaderLength ? int.MaxValue : TagHeaderLength + (int)BigEndian.Read(rest.Span[1..4]);
            var tag = end <= rest.Length
                ? rest[..end]
                : throw new TransferException(TransferErrorCode.UnexpectedReply, "The server sent an FLV tag that is cut short.");
            var time = BigEndian.Read(tag.Span[4..7]) | ((uint)tag.Span[7] << 24);
            shift ??= message.Timestamp - time;
            AddTag(new((RtmpType)tag.Span[0], time + shift.Value, tag[TagHeaderLength..]));
            rest = rest[Math.Min(rest.Length, end + TagTrailerLength)..];
        }
    }

    /// <summary>The bytes that are ready. The header says which tracks follow, so it waits for the first moment's tags.</summary>
    public byte[] Take(bool isEnd = false)
    {
        if (!(_hasStarted || isEnd || _timeHasPassed || _output.WrittenCount > LongestStart))
        {
            return [];
        }

        var bytes = _output.WrittenSpan.ToArray();
        if (!_hasStarted)
        {
            (bytes[FlagsOffset], _hasStarted) = ((byte)_flags, true);
        }

        _output.ResetWrittenCount();
        return bytes;
    }

    private static int TracksIn(Dictionary<string, object?>? metadata) => (metadata ?? []).Keys.Aggregate(0, (flags, name) =>
        flags | (name.StartsWith("audio", StringComparison.Ordinal) ? HasAudio : name.StartsWith("video", StringComparison.Ordinal) ? HasVideo : 0));

    private void AddTag(RtmpMessage tag)
    {
        var body = tag.Body.Span;

        // Shorter frames are the server's markers, and hold no media.
        int? tracks = tag.Type switch
        {
            RtmpType.Audio when body.Length > 1 => HasAudio,
            RtmpType.Video when body.Length > 5 => HasVideo,
            RtmpType.Data when Amf.Read(body, 1) is ["onMetaData"] => TracksIn(Amf.Read(body, 2)[^1] as Dictionary<string, object?>),
            _ => null,
        };
        if (tracks is null)
        {
            return;
        }

        (_flags, HasTags) = (_flags | tracks.Value, true);
        _timeHasPassed |= tag.Timestamp > 0;
        _output.Write<byte>(
            [(byte)tag.Type, .. BigEndian.Bytes(body.Length, 3), .. BigEndian.Bytes(tag.Timestamp, 3), (byte)(tag.Timestamp >> 24), 0, 0, 0]);
        _output.Write(body);
        _output.Write<byte>(BigEndian.Bytes(TagHeaderLength + body.Length, TagTrailerLength));
    }
}
