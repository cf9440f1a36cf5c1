using PSTransfer.Engine.Streams;
using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>SSL 2 has records of its own, of at most 32 KiB, and its server lists all the suites that it shares with us.</summary>
internal sealed class Ssl2Probe(Reply reply) : IProbe
{
    private const byte ServerHello = 4;

    private readonly ByteQueue _received = new();

    public bool IsAnswered { get; private set; }

    public byte[] Start() => HelloWriter.EncodeSsl2(reply.Hello);

    public byte[] Receive(ReadOnlySpan<byte> received)
    {
        _received.Add(received);
        if (_received.Bytes is [< 0x80, ..] or [_, _, not ServerHello, ..])
        {
            // A TLS record, an error of SSL 2, or the text of a server that took us for something else.
            IsAnswered = true;
        }
        else if (_received.Bytes is [var high, var low, .. var message] && message.Length >= (((high & 0x7F) << 8) | low))
        {
            ReadServerHello(new(message));
            IsAnswered = true;
        }

        return [];
    }

    private void ReadServerHello(Cursor body)
    {
        body.Bytes(3); // message type, whether it resumes, kind of certificate
        var (version, certificateLength, suitesLength) = (body.Number(2), body.Number(2), body.Number(2));
        body.Bytes(2); // length of the connection's name
        body.Bytes(certificateLength);
        int[] suites = [.. body.Bytes(suitesLength).ToArray().Chunk(3).Select(code => new Cursor(code).Number(3))];
        reply.Ssl2Suites = [.. suites.Intersect(reply.Hello.Suites)];
        reply.Facts.Version = version == (int)TlsVersion.Ssl2 ? TlsVersion.Ssl2 : null;
    }
}
