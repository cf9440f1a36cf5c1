using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Audit.Scanning.Probes;

/// <summary>Sends a hello of our own, and reads what the server answers in the clear.</summary>
internal sealed class ClearProbe(Reply reply, string? serverName) : IProbe
{
    private readonly ClearHandshakeReader _reader = new(reply.Facts, reply.Read);

    public bool IsAnswered => reply.Hello.Depth == Depth.ServerHello ? reply.IsAccepted : reply.HasWholeFlight;

    public byte[] Start() => HelloWriter.Encode(reply.Hello, serverName);

    public byte[] Receive(ReadOnlySpan<byte> received)
    {
        _reader.Feed(received);
        return [];
    }
}
