using System.Net.Security;

namespace PSTransfer.Engine.Tls;

/// <summary>Notes a late refusal of our certificate as it is read, because SocketsHttpHandler does not always pass the cause on.</summary>
internal sealed class WatchedSslStream(Stream transport, HandshakeFacts facts) : SslStream(transport)
{
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        facts.HasSentData ? base.ReadAsync(buffer, cancellationToken) : WatchAsync(buffer, cancellationToken);

    private async ValueTask<int> WatchAsync(Memory<byte> buffer, CancellationToken cancel)
    {
        try
        {
            var count = await base.ReadAsync(buffer, cancel);
            facts.HasSentData = count > 0;
            return count;
        }
        catch (IOException failure)
        {
            facts.Alert ??= SystemTls.LateAlertIn(failure);
            throw;
        }
    }
}
