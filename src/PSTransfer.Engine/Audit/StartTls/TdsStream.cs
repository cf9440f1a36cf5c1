using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.StartTls;

/// <summary>Carries a handshake inside PRELOGIN packets, as SQL Server wants it.</summary>
internal sealed class TdsStream(Stream transport) : LayeredStream(transport)
{
    public const int HeaderLength = 8;

    private const byte PreLogin = 0x12;
    private const byte TabularResult = 0x04;
    private const int PacketLength = 4096;

    private int _leftInPacket;
    private bool _isBare;

    public static byte[] Wrap(byte[] message)
    {
        var parts = message.Chunk(PacketLength - HeaderLength).ToList();
        return [.. parts.SelectMany((part, index) =>
        {
            var (isLast, length) = (index == parts.Count - 1, part.Length + HeaderLength);
            return (byte[])[PreLogin, (byte)(isLast ? 1 : 0), (byte)(length >> 8), (byte)length, 0, 0, (byte)(index + 1), 0, .. part];
        })];
    }

    /// <summary>Null for what is no packet's header.</summary>
    public static int? PayloadLength(byte[] header) =>
        header is [PreLogin or TabularResult, _, var high, var low, ..] && (high << 8) + low - HeaderLength is >= 0 and var length ? length : null;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        while (_leftInPacket == 0 && !_isBare && !buffer.IsEmpty)
        {
            if (await Transport.ReadAsync(buffer[..1], cancellationToken) == 0)
            {
                return 0;
            }

            // After its side of the handshake, the server sends TLS records as they are.
            if (buffer.Span[0] is not (PreLogin or TabularResult))
            {
                _isBare = true;
                return 1;
            }

            var header = new byte[HeaderLength];
            header[0] = buffer.Span[0];
            await Transport.ReadExactlyAsync(header.AsMemory(1), cancellationToken);
            _leftInPacket = PayloadLength(header) ?? throw new IOException("A TDS packet is shorter than its header.");
        }

        var count = await Transport.ReadAsync(_isBare ? buffer : buffer[..Math.Min(buffer.Length, _leftInPacket)], cancellationToken);
        _leftInPacket -= count;
        return count;
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        Transport.WriteAsync(_isBare ? buffer : Wrap(buffer.ToArray()), cancellationToken);
}
