using System.Net.Security;
using System.Runtime.CompilerServices;

namespace PSTransfer.Engine.Tls;

/// <summary>
/// Notes a late refusal of our certificate as it is read, because SocketsHttpHandler does not always pass the cause on.
/// And it lets our own refusal of a changed certificate out as it is, which SslStream would wrap as a broken connection.
/// </summary>
internal sealed class WatchedSslStream(Stream transport, HandshakeFacts facts) : SslStream(transport)
{
    /// <summary>At any other time, what goes out is the library's own answer to the server.</summary>
    public bool IsWriting { get; private set; }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder<>))]
    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            var count = await base.ReadAsync(buffer, cancellationToken);
            facts.RequireSameCertificate();
            facts.HasSentData |= count > 0;
            return count;
        }
        catch (IOException failure) when (failure.InnerException is TransferException refusal)
        {
            throw refusal;
        }
        catch (IOException failure) when (!facts.HasSentData)
        {
            facts.Alert ??= SystemTls.LateAlertIn(failure);
            throw;
        }
    }

    [AsyncMethodBuilder(typeof(PoolingAsyncValueTaskMethodBuilder))]
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        IsWriting = true;
        try
        {
            await base.WriteAsync(buffer, cancellationToken);
        }
        catch (IOException failure) when (failure.InnerException is TransferException refusal)
        {
            throw refusal;
        }
        finally
        {
            IsWriting = false;
        }
    }
}
