namespace PSTransfer.Engine.Tls;

/// <summary>Follows the headers of the peer's records, to find where it stops sending any.</summary>
internal sealed class RecordFraming
{
    private const int HeaderLength = 5;
    private const byte FirstRecordType = 20, LastRecordType = 24;

    private int _headerRead;
    private int _length;
    private int _leftInRecord;

    /// <summary>How many of the bytes belong to records. Any others stand where the next record should have begun.</summary>
    public int Take(ReadOnlySpan<byte> received)
    {
        var taken = 0;
        while (taken < received.Length)
        {
            if (_leftInRecord > 0)
            {
                var content = Math.Min(_leftInRecord, received.Length - taken);
                (taken, _leftInRecord) = (taken + content, _leftInRecord - content);
                continue;
            }

            if (_headerRead == 0 && received[taken] is < FirstRecordType or > LastRecordType)
            {
                break;
            }

            // A header ends in the length.
            _length = ((_length << 8) | received[taken++]) & ushort.MaxValue;
            _headerRead = (_headerRead + 1) % HeaderLength;
            _leftInRecord = _headerRead == 0 ? _length : 0;
        }

        return taken;
    }
}
