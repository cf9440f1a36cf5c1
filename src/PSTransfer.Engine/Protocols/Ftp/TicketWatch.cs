using PSTransfer.Engine.Tls;

namespace PSTransfer.Engine.Protocols.Ftp;

/// <summary>
/// Lies beneath an upload's TLS 1.3, and tells whether a session ticket came. Each data connection uses one up, and ProFTPD gives none
/// during an upload. SslStream does not say, but an upload's server sends nothing else but its closing notice.
/// </summary>
internal sealed class TicketWatch(Stream transport) : LayeredStream(transport)
{
    // A record with a closing notice has 24 bytes, and one with a ticket at least 40.
    private const int ShortestTicketAndNotice = 64;

    private long _received;

    public bool HasSeenTicket => _received >= ShortestTicketAndNotice;

    public void EndHandshake() => _received = 0;

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var count = await Transport.ReadAsync(buffer, cancellationToken);
        _received += count;
        return count;
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        Transport.WriteAsync(buffer, cancellationToken);
}
